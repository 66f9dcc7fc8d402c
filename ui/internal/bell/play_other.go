//go:build !windows

package bell

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
)

// players are those of macOS, PipeWire, PulseAudio and ALSA. Linking to one would stop Flipdeck starting without it.
var players = []string{"afplay", "pw-play", "paplay", "aplay"}

func play(ctx context.Context, wave []byte) error {
	file, err := os.CreateTemp("", "flipdeck-*.wav")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(file.Name()) }()
	_, err = file.Write(wave)
	err = errors.Join(err, file.Close())
	if err != nil {
		return err
	}
	failure := errors.New("this computer has none of " + strings.Join(players, ", "))
	for _, player := range players {
		err := exec.CommandContext(ctx, player, file.Name()).Run()
		switch {
		case err == nil:
			return nil
		case !errors.Is(err, exec.ErrNotFound):
			failure = fmt.Errorf("%s: %w", player, err)
		}
	}
	return failure
}
