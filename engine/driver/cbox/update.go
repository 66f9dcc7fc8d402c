package cbox

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/protocol/cbox"
)

const (
	// comeBackWithin is how long a controller has to return, in its updater and afterwards.
	comeBackWithin = time.Minute
	// ackWithin allows for the erasing of flash.
	ackWithin   = 10 * time.Second
	packetTries = 4
	// A standard receiver asks for each name, and for the first data, and drops what comes sooner.
	// A Spark may not ask.
	inviteWithin = 2 * time.Second
)

type stage uint8

const (
	asked      stage = iota
	inUpdater        // the controller has been told to start its updater
	sending          // losing the line now ends the update
	restarting       // the controller has the image, and its next handshake gives the verdict
)

type update struct {
	driver.Image
	stage    stage
	deadline time.Time
}

// CannotUpdate returns why a controller cannot be sent an image with a file name, or nil.
func (v *View) CannotUpdate(file string) error {
	other := "photon" // the platform of the other model that takes an image
	if v.Platform == other {
		other = "p1"
	}
	switch {
	case !v.TakesYMODEM():
		return fmt.Errorf("a firmware update is not available for a %s: Flipdeck updates only a Spark 2 or 3",
			v.Model())
	case strings.HasSuffix(file, "-"+other+".bin"):
		return fmt.Errorf("%s is for another model: a %s takes brewblox-%s.bin", file, v.Model(), v.Platform)
	}
	return nil
}

// Update implements driver.Updater.
func (c *controller) Update(image driver.Image) {
	c.update = &update{Image: image, deadline: time.Now().Add(comeBackWithin)}
	c.progress("Starting the updater", 0)
}

// StopUpdate implements driver.Updater.
func (c *controller) StopUpdate(why error) {
	if u := c.update; u != nil {
		if u.stage == sending {
			_ = c.port.Write([]byte{cbox.CAN, cbox.CAN}) // if that fails, the updater times out by itself
		}
		c.endUpdate(driver.Verdict{}, why)
	}
}

func (c *controller) progress(stage string, done float64) {
	c.host.Updated(&driver.Update{Stage: stage, Done: done, Verdicts: []driver.Verdict{{Device: c.stream.Device}}})
}

func (c *controller) endUpdate(v driver.Verdict, err error) {
	c.update = nil
	v.Device = c.stream.Device
	c.host.Updated(&driver.Update{Done: 1, Over: true, Err: err, Verdicts: []driver.Verdict{v}})
}

func (c *controller) updateInterrupted() {
	switch u := c.update; {
	case u == nil:
	case u.stage == sending:
		c.endUpdate(driver.Verdict{}, errors.New("the line was lost while the image was being sent"))
	case time.Now().After(u.deadline):
		c.endUpdate(driver.Verdict{}, fmt.Errorf("the controller did not come back within %v", comeBackWithin))
	}
}

func (c *controller) enterUpdater() error {
	err := c.view.CannotUpdate(c.update.Name)
	if err == nil && !c.view.Updater {
		var r cbox.Response
		r, err = c.ask(cbox.Request{Opcode: cbox.FirmwareUpdate}, readTimeout)
		if err != nil && !errors.Is(err, errTimeout) {
			c.updateReaches(inUpdater) // it may have dropped the line before its answer got out
			return err
		}
		if r.Code != cbox.OK {
			err = errors.New(r.Code.Words())
		}
	}
	if err != nil {
		c.StopUpdate(err)
		return nil
	}
	c.updateReaches(inUpdater)
	return driver.ErrReopen
}

func (c *controller) updateReaches(s stage) {
	if c.update != nil {
		c.update.stage = s
		c.update.deadline = time.Now().Add(comeBackWithin)
	}
}

// refusal is the end of an update for a reason that leaves the line good.
type refusal struct{ error }

func refusef(format string, args ...any) error { return refusal{fmt.Errorf(format, args...)} }

// flash is a session with the updater.
func (c *controller) flash() error {
	u := c.update
	err := c.openUpdater(u)
	packets := cbox.Transfer(u.Name, u.Bytes)
	for i := 0; i < len(packets) && err == nil; i++ {
		c.progress("Sending the image", float64(i)/float64(len(packets)))
		last := i == len(packets)-1
		if i < 2 || last {
			_, err = c.await(u, inviteWithin, cbox.WantCRC)
		}
		if err == nil {
			err = c.deliver(u, packets[i], last)
		}
	}
	switch {
	case err == nil:
		c.updateReaches(restarting)
		c.progress("The controller has accepted the image, and is restarting", 1)
	case errors.As(err, &refusal{}):
		if c.update == u {
			c.StopUpdate(err)
		}
	default:
		return err
	}
	return driver.ErrReopen
}

// updaterRounds is how often the updater is asked for one thing.
const updaterRounds = 20

func (c *controller) openUpdater(u *update) error {
	if err := c.prompt(u, "\n", func() bool { return c.handshakes > 0 }); err != nil {
		return err
	}
	if !c.view.Updater {
		return refusef("the controller did not start its updater")
	}
	if err := c.prompt(u, "F\n", func() bool { return c.ready }); err != nil {
		return err
	}
	c.updateReaches(sending)
	return c.awaitReceiver(u)
}

// prompt sends the updater a text each second until its answer has been heard.
func (c *controller) prompt(u *update, text string, heard func() bool) error {
	for round := 0; round < updaterRounds && !heard(); round++ {
		if err := c.port.Write([]byte(text)); err != nil {
			return err
		}
		for until := time.Now().Add(time.Second); !heard() && time.Now().Before(until); {
			if _, err := c.listen(until); err != nil {
				return err
			}
		}
	}
	if !heard() || c.update != u {
		return refusef("the controller's updater did not answer")
	}
	return nil
}

// awaitReceiver sends spaces until two have been acknowledged.
func (c *controller) awaitReceiver(u *update) error {
	for acks, round := 0, 0; acks < 2; round++ {
		if round == updaterRounds {
			return refusef("the controller's updater does not take an image")
		}
		if err := c.port.Write([]byte{' '}); err != nil {
			return err
		}
		b, err := c.await(u, time.Second, cbox.ACK)
		if err != nil {
			return err
		}
		if b == cbox.ACK {
			acks++
		}
	}
	return nil
}

// await returns the first of some bytes to arrive, or 0 if none does in time. It reads no further than that.
func (c *controller) await(u *update, within time.Duration, wanted ...byte) (byte, error) {
	for until := time.Now().Add(within); time.Now().Before(until); {
		if len(c.unread) == 0 {
			var err error
			c.unread, err = c.read(until)
			if err != nil {
				return 0, err
			}
		}
		if c.update != u {
			return 0, refusef("the update was stopped")
		}
		for len(c.unread) > 0 {
			b := c.unread[0]
			c.unread = c.unread[1:]
			if bytes.IndexByte(wanted, b) >= 0 {
				return b, nil
			}
		}
	}
	return 0, nil
}

func (c *controller) deliver(u *update, packet []byte, last bool) error {
	for range packetTries {
		if err := c.port.Write(packet); err != nil {
			return err
		}
		b, err := c.await(u, ackWithin, cbox.ACK, cbox.NAK, cbox.CAN)
		switch {
		case err != nil, b == cbox.ACK:
			return err
		case b == cbox.CAN && last:
			return refusef("the controller checked the image and rejected it, so it keeps its old firmware")
		case b == cbox.CAN:
			return refusef("the controller broke off the transfer: is the image too large for it?")
		case b == 0:
			return refusef("the controller stopped answering during the transfer")
		}
		time.Sleep(100 * time.Millisecond)
	}
	return refusef("the controller received a part of the image damaged, %d times running", packetTries)
}

// confirmUpdate takes the verdict from the handshake after an update.
func (c *controller) confirmUpdate() {
	if c.update != nil && c.update.stage == restarting {
		h := c.view.Handshake
		says := fmt.Sprintf("it runs firmware %s of %s; it restarted because %s", h.Firmware, h.FirmwareDate, h.Reset())
		c.endUpdate(driver.Verdict{Confirmed: h.ResetData == cbox.UpdateSucceeded, Says: says}, nil)
	}
}
