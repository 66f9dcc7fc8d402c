package flipflop

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"flipdeck/protocol/flipflop"
	"flipdeck/ui/internal/protocols/plain"
)

// listedFrame is a frame as “decode” gives it.
type listedFrame struct {
	Source  string `json:"source"`
	Address uint8  `json:"address"`
	Port    uint8  `json:"port"`
	Counter uint16 `json:"counter"`
	Payload string `json:"payload"`
}

func listFrame(f flipflop.Frame) listedFrame {
	source := "client"
	if f.FromServer {
		source = "server"
	}
	return listedFrame{
		Source:  source,
		Address: f.Address,
		Port:    f.Port,
		Counter: f.Counter,
		Payload: hex.EncodeToString(f.Payload),
	}
}

func decode(sh plain.Shell) *cobra.Command {
	var dialect int
	var keyText string
	const summary = "Decode flip-flop frames given in hex, one JSON object a line"
	c := sh.Leaf("decode FRAME…", summary, cobra.MinimumNArgs(1), func(frames []string) error {
		key, err := flipflop.ParseKey(keyText)
		if err := errors.Join(err, flipflop.Dialect(dialect).Check()); err != nil {
			return sh.Usage(err)
		}
		var faults []error
		for i, text := range frames {
			f, err := openFrame(flipflop.Dialect(dialect), flipflop.NewCipher(key), text)
			if err != nil {
				faults = append(faults, fmt.Errorf("frame %d: %w", i+1, err))
				continue
			}
			if err := json.NewEncoder(sh.Results()).Encode(listFrame(f)); err != nil {
				return err
			}
		}
		return errors.Join(faults...)
	})
	c.Flags().IntVar(&dialect, "dialect", int(flipflop.Dialect2023), "2022 or 2023")
	c.Flags().StringVar(&keyText, "key", "", "the key, as 32 `HEX` digits")
	cobra.CheckErr(c.MarkFlagRequired("key"))
	return c
}

func openFrame(d flipflop.Dialect, cipher *flipflop.Cipher, text string) (flipflop.Frame, error) {
	wire, err := hex.DecodeString(strings.NewReplacer(" ", "", ":", "", "0x", "").Replace(text))
	if err != nil {
		return flipflop.Frame{}, errors.New("it is not pairs of hex digits")
	}
	sealed, err := d.ParseFrame(wire)
	if err != nil {
		return flipflop.Frame{}, err
	}
	frame, err := sealed.Open(cipher)
	if err == nil && slices.ContainsFunc(wire[sealed.Size:], func(b byte) bool { return b != 0 }) {
		err = fmt.Errorf("%d more bytes follow the frame: give each frame by itself", len(wire)-sealed.Size)
	}
	return frame, err
}
