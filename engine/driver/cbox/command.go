package cbox

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/secret"
	"flipdeck/engine/profile"
	"flipdeck/protocol/cbox"
	"flipdeck/storage/record"
)

// The commands.
const (
	Write        = "write"  // takes Block.field=value, all of one block
	Create       = "create" // takes ArgType, ArgName and field=value, and may take ArgID
	Rename       = "rename" // takes ArgBlock and ArgName
	Delete       = "delete" // takes ArgBlock
	Read         = "read"   // may take ArgBlock and argMode
	Discover     = "discover"
	Reboot       = "reboot"
	ClearBlocks  = "clear-blocks"
	ClearWifi    = "clear-wifi"
	FactoryReset = "factory-reset"
)

// The arguments.
const (
	ArgBlock   = "block"
	ArgName    = "name"
	ArgType    = "type"
	ArgID      = "id"
	argMode    = "mode"
	ArgConfirm = "confirm"
)

// Loss returns what a drastic command loses, or "" for any other. Such a command needs confirm=yes.
func Loss(command string) string {
	return map[string]string{
		Reboot:       "The controller stops controlling for some seconds, and its PIDs lose their integrals. Its blocks are kept.",
		ClearBlocks:  "Every block that you have made is deleted with all its settings, and the outputs that they drive are switched off.",
		ClearWifi:    "The controller forgets its Wi-Fi networks and passwords. If Wi-Fi is how you reach it, you will need a cable to set it up again.",
		FactoryReset: "Every block and setting is deleted, and a Spark 2 or 3 forgets its Wi-Fi networks too. The controller then restarts, controlling nothing.",
	}[command]
}

// compose checks what it can: a controller's blocks are known only once it has been read.
func compose(o driver.Order) (*driver.Command, error) {
	c := &driver.Command{Name: o.Name, Plan: o.Arguments}
	for _, name := range slices.Sorted(maps.Keys(o.Arguments)) {
		if name != ArgConfirm {
			c.Values = append(c.Values, record.TextValue(name, o.Arguments[name]))
		}
	}
	c.Values, c.Secret = secret.Hide(c.Values, IsSecret)
	view, known := o.Detail.(*View)
	if needsBlocks := slices.Contains([]string{Write, Create, Rename, Delete, Read}, o.Name); needsBlocks && (!known || view.Schema == nil) {
		return c, nil
	}
	_, err := view.request(o.Name, o.Arguments)
	return c, withoutSecrets(err, o.Arguments)
}

func (v *View) request(command string, given profile.Arguments) (r cbox.Request, err error) {
	switch command {
	case Write:
		return v.write(given)
	case Create:
		return v.create(given)
	case Read:
		return v.read(given)
	case Discover:
		return cbox.Request{Opcode: cbox.BlockDiscover}, given.Only(command)
	case Rename, Delete:
		b, err := v.named(given[ArgBlock])
		if err != nil {
			return r, err
		}
		if command == Delete {
			return cbox.Request{Opcode: cbox.BlockDelete, Payload: &cbox.Payload{ID: b.ID}}, given.Only(command, ArgBlock)
		}
		r = cbox.Request{Opcode: cbox.NameWrite, Payload: &cbox.Payload{ID: b.ID, Name: strings.TrimSpace(given[ArgName])}}
		return r, cmp.Or(given.Only(command, ArgBlock, ArgName), v.checkName(r.Payload.Name))
	}
	opcode, ok := map[string]cbox.Opcode{Reboot: cbox.Reboot, ClearBlocks: cbox.ClearBlocks, ClearWifi: cbox.ClearWifi, FactoryReset: cbox.FactoryReset}[command]
	switch {
	case !ok:
		return r, fmt.Errorf("a controller has no command %q: it has %s", command,
			strings.Join([]string{Write, Read, Create, Rename, Delete, Discover, Reboot, ClearBlocks, ClearWifi, FactoryReset}, ", "))
	case given[ArgConfirm] != "yes":
		return r, fmt.Errorf("%s To go on, add %s=yes", Loss(command), ArgConfirm)
	}
	return cbox.Request{Opcode: opcode}, given.Only(command, ArgConfirm)
}

func (v *View) checkName(name string) error {
	switch {
	case v.Old():
		return errors.New("this firmware is from before blocks had names")
	case name == "" || strings.ContainsAny(name, "=\n\r\t"):
		return errors.New("a block needs a name, on one line and with no = in it")
	}
	return nil
}

func (v *View) read(given profile.Arguments) (r cbox.Request, err error) {
	const saved = "saved"
	mode, ok := map[string]cbox.ReadMode{"": cbox.DefaultMode, "default": cbox.DefaultMode, "stored": cbox.StoredMode, "logged": cbox.LoggedMode, saved: cbox.StoredMode}[given[argMode]]
	if !ok {
		return r, fmt.Errorf("%q is not a mode: use default, stored, logged or %s", given[argMode], saved)
	}
	all, one := cbox.BlockReadAll, cbox.BlockRead
	if given[argMode] == saved {
		all, one = cbox.StorageReadAll, cbox.StorageRead
	}
	if r = (cbox.Request{Opcode: all, Mode: mode}); given[ArgBlock] != "" {
		b, err := v.named(given[ArgBlock])
		if err != nil {
			return r, err
		}
		r.Opcode, r.Payload = one, &cbox.Payload{ID: b.ID}
	}
	return r, given.Only(Read, ArgBlock, argMode)
}

func (v *View) write(given profile.Arguments) (r cbox.Request, err error) {
	var target *Block
	changes := map[string]string{}
	for name, text := range given {
		var owner *Block // the one with the longest name, since a name may hold a dot
		for i, b := range v.Blocks {
			if strings.HasPrefix(name, b.Name+".") && (owner == nil || len(b.Name) > len(owner.Name)) {
				owner = &v.Blocks[i]
			}
		}
		if block, _, _ := strings.Cut(name, "."); owner == nil {
			_, err := v.named(block)
			return r, cmp.Or(err, fmt.Errorf("%q is not of the form Block.field", name))
		}
		if target != nil && target != owner {
			return r, errors.New("one write changes one block")
		}
		target, changes[name[len(owner.Name)+1:]] = owner, text
	}
	switch {
	case target == nil:
		return r, errors.New("write needs a field and its value, as in Block.field=value")
	case target.Decoded == nil:
		return r, fmt.Errorf("%s is a %v, which cannot be edited until Flipdeck is given the .proto files that describe it", target.Name, target.Type)
	}
	patch, err := v.patch(target.Decoded, changes)
	if err != nil {
		return r, fmt.Errorf("%s: %w", target.Name, err)
	}
	if patch.Mask.Flat = v.FlatMasks(); patch.Mask.Flat && slices.ContainsFunc(patch.Mask.Addresses, func(a cbox.Address) bool { return len(a) > 1 }) {
		return r, errors.New("this firmware cannot change one field inside another")
	}
	return cbox.Request{Opcode: cbox.BlockWrite, Payload: &cbox.Payload{ID: target.ID, Type: target.Type, Content: patch.Content(cbox.DefaultMode), Mask: patch.Mask}}, nil
}

// patch is Block.Patch with links given by name.
func (v *View) patch(b *cbox.Block, changes map[string]string) (*cbox.Block, error) {
	for field, name := range changes {
		if flags, _ := b.Kind.FlagsOf(field); name != "" && name != "0" && flags.Has(cbox.Link) {
			target, err := v.named(name)
			if err != nil {
				return nil, err
			}
			changes[field] = fmt.Sprint(target.ID)
		}
	}
	return b.Patch(changes)
}

// obey carries out the next command. It reads the blocks first if they are not fresh, since an edit is worked out from them.
func (c *controller) obey() error {
	if !c.fresh() {
		if err := c.readBlocks(); err != nil {
			return err
		}
	}
	command := c.host.TakeCommand(c.stream)
	if command == nil { // it is stale, and about to be told so
		_, err := c.listen(time.Now().Add(listenFor))
		return err
	}
	given := command.Plan.(profile.Arguments)
	request, err := c.view.request(command.Name, given)
	if changes := request.Payload != nil && command.Name != Read; err == nil && changes && c.view.Old() && !c.settings.OldWrites {
		err = fmt.Errorf("the controller's schema of %s is old, so a change could damage its settings: update its firmware, "+
			"or allow writes to an old schema in the network's settings", c.view.SchemaDate)
	}
	if err != nil {
		c.host.Settle(command, driver.Outcome{Fate: driver.Refused, Answer: withoutSecrets(err, given).Error()})
		return nil
	}
	response, err := c.ask(request, answerTimeout)
	o := driver.Outcome{Fate: driver.InDoubt}
	if written := err == nil && response.Code == cbox.OK && command.Name == Write; !written || !c.refresh(response) {
		c.memory.namesAt = time.Time{} // anything may have changed
	}
	if err == nil && response.Code != cbox.OK {
		o = driver.Outcome{Fate: driver.Refused, Answer: response.Code.Words()}
	} else if err == nil {
		if command.Name == Create || command.Name == Discover {
			err = c.readNames(response.Payloads) // the command has arrived, even if this fails
		}
		o = driver.Outcome{Fate: driver.Delivered, Answer: c.answer(command.Name, given, request.Mode, response)}
	}
	c.host.Settle(command, o)
	return err
}

// refresh puts the block with which a write is answered into the view, and reports whether there was one.
// The next command then need not wait for a slow controller to give all its blocks.
func (c *controller) refresh(r cbox.Response) bool {
	blocks := c.decode(r.Payloads)
	if len(blocks) != 1 || blocks[0].Decoded == nil || c.view.WithID(blocks[0].ID) == nil {
		return false
	}
	c.view.Blocks = slices.Clone(c.view.Blocks)
	*c.view.WithID(blocks[0].ID) = blocks[0]
	c.show()
	return true
}
