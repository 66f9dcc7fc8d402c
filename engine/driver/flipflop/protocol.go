package flipflop

import (
	"errors"
	"fmt"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
)

const longestUpdatePause = 5 * time.Second

// Protocol describes flip-flop.
func Protocol() driver.Protocol {
	return driver.Protocol{
		Name:       profile.FlipFlop,
		Title:      "flip-flop",
		About:      "An encrypted event bus, whose devices are found and keyed by Flipdeck",
		Baud:       115200,
		Dialects:   []int{int(flipflop.Dialect2023), int(flipflop.Dialect2022)},
		Datagrams:  true,
		Pads:       flipflop.MaxFrame,
		First:      1,
		Last:       255,
		Keys:       true,
		Ports:      true,
		Ticks:      true,
		Gaps:       true,
		Profiles:   true,
		Kind:       profile.KindOf(profile.FlipFlop),
		New:        newDriver,
		MaxCommand: flipflop.MaxCommand,
		Updates: &driver.Updates{
			Broadcast: true,
			Usual: driver.Image{
				ChunkSize:  flipflop.UsualChunk,
				FramePause: flipflop.FramePause,
				BlockPause: flipflop.BlockPause,
			},
			CheckVersion: checkVersion,
			Check:        checkImage,
			Time:         UpdateTime,
		},
	}
}

func checkVersion(text string) error {
	_, err := flipflop.ParseVersion(text)
	return err
}

func checkImage(n storage.Network, image driver.Image) error {
	medium, _ := line.MediumOf(n.Endpoint)
	switch err := checkVersion(image.Version); {
	case medium == line.UDP || flipflop.Dialect(n.Dialect) != flipflop.Dialect2023:
		return errors.New("only the 2023 dialect has a software update, and not on UDP")
	case err != nil:
		return err
	case image.ChunkSize < 1 || image.ChunkSize > flipflop.MaxChunk:
		return fmt.Errorf("a frame can carry 1 to %d bytes of an image", flipflop.MaxChunk)
	case min(image.FramePause, image.BlockPause) < 0 || max(image.FramePause, image.BlockPause) > longestUpdatePause:
		return errors.New("a pause must be from 0 to 5 s")
	}
	return nil
}
