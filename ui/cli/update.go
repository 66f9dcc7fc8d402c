package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/ui/internal/protocols"
	"flipdeck/ui/internal/words"
)

func (a *app) update() *cobra.Command {
	var scope engine.Scope
	var way driver.Image
	var profileName string
	var addresses []int
	var force bool
	summary := "Send a software image to " + updateTargets()
	broadcast := broadcastUpdates()
	c := leaf("update FILE", summary, cobra.ExactArgs(1), func(args []string) error {
		if way.Version != "" && broadcast.CheckVersion != nil {
			if err := broadcast.CheckVersion(way.Version); err != nil {
				return usage{err}
			}
		}
		image, err := engine.ReadImage(args[0])
		if err != nil {
			return err
		}
		way.Name, way.Bytes = image.Name, image.Bytes
		return a.poll(scope, func(e engine.Site) error {
			n, err := e.Latest().Network(scope.Network)
			if err != nil {
				return err
			}
			if updatesOf(n).CheckVersion != nil && way.Version == "" {
				return usagef("give the image's --version")
			}
			way.Devices, err = choose(n, profileName, addresses)
			if err != nil {
				return err
			}
			return a.sendImage(e, n, way, force)
		})
	})
	f := c.Flags()
	f.StringVar(&scope.Network, "network", "", "the `NAME` of the network")
	f.StringVar(&profileName, "profile", "", "only the devices that have this profile")
	f.IntSliceVar(&addresses, "address", nil, "only the device at this address; may be repeated")
	f.StringVar(&way.Version, "version", "", "the image's version, such as 1.2.3 or 1.2.3-beta.1")
	f.BoolVar(&way.Signed, "signed", false, "the image ends in a signature, which the devices check")
	f.IntVar(&way.ChunkSize, "chunk-size", broadcast.Usual.ChunkSize, "the most bytes in a frame")
	f.DurationVar(&way.FramePause, "frame-pause", broadcast.Usual.FramePause, "the pause after each frame")
	f.DurationVar(&way.BlockPause, "block-pause", broadcast.Usual.BlockPause, "the pause after each 4,096 bytes")
	f.BoolVar(&force, "force", false, forceUsage)
	return required(c, "network")
}

// updateTargets names all that an image can be sent to.
func updateTargets() string {
	var targets []string
	for _, part := range protocols.All() {
		if part.UpdateTarget != "" {
			targets = append(targets, part.UpdateTarget)
		}
	}
	return strings.Join(targets, ", or to ")
}

// broadcastUpdates returns the updates that the flags of a broadcast are for, and take their defaults from.
func broadcastUpdates() driver.Updates {
	for _, p := range engine.Protocols() {
		if p.Updates != nil && p.Updates.Broadcast {
			return *p.Updates
		}
	}
	return driver.Updates{}
}

func updatesOf(n *engine.Network) driver.Updates {
	return *cmp.Or(engine.ProtocolOf(n.Network).Updates, &driver.Updates{})
}

// choose returns the devices that have a profile and one of some addresses. Either may be left open.
func choose(n *engine.Network, profileName string, addresses []int) (ids []int64, err error) {
	for _, d := range n.Devices {
		has := profileName == "" || d.Profiles.Has(profileName)
		asked := slices.Contains(addresses, d.Address)
		if asked && !has {
			return nil, fmt.Errorf("%s does not have the profile %s", d.Title(), profileName)
		}
		isImplied := len(addresses) == 0 && has && !d.Paused
		if asked || isImplied {
			ids = append(ids, d.ID)
		}
	}
	for _, address := range addresses {
		_, missing := n.At(address)
		err = errors.Join(err, missing)
	}
	return ids, err
}

func (a *app) sendImage(e engine.Site, n *engine.Network, image driver.Image, force bool) error {
	progress := a.progress("Sending")
	began := false
	stop := follow(e, n.Name, func(now *engine.Network) {
		if !now.Updating() {
			return
		}
		if !began && updatesOf(n).Time != nil {
			a.say("Sending %s to %s. That takes about %s.",
				image.Name, words.Count(len(image.Devices), "device"), words.Length(n.UpdateTime(image)))
		}
		began = true
		progress(now.Update.Done)
	})
	u, err := engine.Update(a.ctx, forcing{e, force}, engine.SendImage{Network: n.ID, Image: image})
	stop()
	if err != nil {
		return err
	}
	retry := ""
	for _, v := range u.Verdicts {
		_, d := e.Latest().Find(v.Device)
		verdict := "confirmed"
		if !v.Confirmed {
			verdict = "not confirmed"
			retry += fmt.Sprint(" --address ", d.Address)
		}
		fmt.Fprintf(a.Stdout, "%d\t%s\t%s\n", d.Address, verdict, v.Says)
	}
	if retry != "" {
		return fmt.Errorf("%s did not confirm: try again with%s", words.Count(len(u.Missed()), "device"), retry)
	}
	return nil
}

// follow calls tell with a network as each snapshot has it, until the function that it returns is called.
func follow(e engine.Site, network string, tell func(*engine.Network)) (stop func()) {
	over, told := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(told)
		for {
			select {
			case snapshot := <-e.Snapshots():
				if n, err := snapshot.Network(network); err == nil {
					tell(n)
				}
			case <-over:
				return
			}
		}
	}()
	return func() {
		close(over)
		<-told
	}
}
