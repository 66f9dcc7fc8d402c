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
	switch command {
	case Reboot:
		return "The controller stops controlling for some seconds, and its PIDs lose their integrals. " +
			"Its blocks are kept."
	case ClearBlocks:
		return "Every block that you have made is deleted with all its settings, " +
			"and the outputs that they drive are switched off."
	case ClearWifi:
		return "The controller forgets its Wi-Fi networks and passwords. " +
			"If Wi-Fi is how you reach it, you will need a cable to set it up again."
	case FactoryReset:
		return "Every block and setting is deleted, and a Spark 2 or 3 forgets its Wi-Fi networks too. " +
			"The controller then restarts, controlling nothing."
	}
	return ""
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
	needsBlocks := slices.Contains([]string{Write, Create, Rename, Delete, Read}, o.Name)
	hasBlocks := known && view.Schema != nil
	if needsBlocks && !hasBlocks {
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
	case Rename:
		return v.rename(given)
	case Delete:
		return v.delete(given)
	case Reboot:
		return drastic(command, cbox.Reboot, given)
	case ClearBlocks:
		return drastic(command, cbox.ClearBlocks, given)
	case ClearWifi:
		return drastic(command, cbox.ClearWifi, given)
	case FactoryReset:
		return drastic(command, cbox.FactoryReset, given)
	}
	all := []string{Write, Read, Create, Rename, Delete, Discover, Reboot, ClearBlocks, ClearWifi, FactoryReset}
	return r, fmt.Errorf("a controller has no command %q: it has %s", command, strings.Join(all, ", "))
}

// drastic returns the request of a command that has a Loss, if that has been confirmed.
func drastic(command string, opcode cbox.Opcode, given profile.Arguments) (r cbox.Request, err error) {
	if given[ArgConfirm] != "yes" {
		return r, fmt.Errorf("%s To go on, add %s=yes", Loss(command), ArgConfirm)
	}
	return cbox.Request{Opcode: opcode}, given.Only(command, ArgConfirm)
}

func (v *View) rename(given profile.Arguments) (r cbox.Request, err error) {
	b, err := v.named(given[ArgBlock])
	if err != nil {
		return r, err
	}
	name := strings.TrimSpace(given[ArgName])
	r = cbox.Request{Opcode: cbox.NameWrite, Payload: &cbox.Payload{ID: b.ID, Name: name}}
	return r, cmp.Or(given.Only(Rename, ArgBlock, ArgName), v.checkName(name))
}

func (v *View) delete(given profile.Arguments) (r cbox.Request, err error) {
	b, err := v.named(given[ArgBlock])
	if err != nil {
		return r, err
	}
	return cbox.Request{Opcode: cbox.BlockDelete, Payload: &cbox.Payload{ID: b.ID}}, given.Only(Delete, ArgBlock)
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
	all, one := cbox.BlockReadAll, cbox.BlockRead
	switch given[argMode] {
	case "", "default":
		r.Mode = cbox.DefaultMode
	case "stored":
		r.Mode = cbox.StoredMode
	case "logged":
		r.Mode = cbox.LoggedMode
	case "saved":
		r.Mode = cbox.StoredMode
		all, one = cbox.StorageReadAll, cbox.StorageRead
	default:
		return r, fmt.Errorf("%q is not a mode: use default, stored, logged or saved", given[argMode])
	}
	r.Opcode = all
	if given[ArgBlock] != "" {
		b, err := v.named(given[ArgBlock])
		if err != nil {
			return r, err
		}
		r.Opcode = one
		r.Payload = &cbox.Payload{ID: b.ID}
	}
	return r, given.Only(Read, ArgBlock, argMode)
}

// ownerOf returns the block of a Block.field, or nil. It is the one with the longest name, since a name may hold a dot.
func (v *View) ownerOf(field string) (owner *Block) {
	for i, b := range v.Blocks {
		longer := owner == nil || len(b.Name) > len(owner.Name)
		if longer && strings.HasPrefix(field, b.Name+".") {
			owner = &v.Blocks[i]
		}
	}
	return owner
}

func (v *View) write(given profile.Arguments) (r cbox.Request, err error) {
	var target *Block
	changes := map[string]string{}
	for name, text := range given {
		owner := v.ownerOf(name)
		if owner == nil {
			block, _, _ := strings.Cut(name, ".")
			_, err := v.named(block)
			return r, cmp.Or(err, fmt.Errorf("%q is not of the form Block.field", name))
		}
		if target != nil && target != owner {
			return r, errors.New("one write changes one block")
		}
		target = owner
		field := strings.TrimPrefix(name, owner.Name+".")
		changes[field] = text
	}
	switch {
	case target == nil:
		return r, errors.New("write needs a field and its value, as in Block.field=value")
	case target.Decoded == nil:
		return r, fmt.Errorf(
			"%s is a %v, which cannot be edited until Flipdeck is given the .proto files that describe it",
			target.Name, target.Type)
	}
	patch, err := v.patch(target.Decoded, changes)
	if err != nil {
		return r, fmt.Errorf("%s: %w", target.Name, err)
	}
	patch.Mask.Flat = v.FlatMasks()
	isNested := func(a cbox.Address) bool { return len(a) > 1 }
	if patch.Mask.Flat && slices.ContainsFunc(patch.Mask.Addresses, isNested) {
		return r, errors.New("this firmware cannot change one field inside another")
	}
	payload := &cbox.Payload{
		ID:      target.ID,
		Type:    target.Type,
		Content: patch.Content(cbox.DefaultMode),
		Mask:    patch.Mask,
	}
	return cbox.Request{Opcode: cbox.BlockWrite, Payload: payload}, nil
}

// patch is Block.Patch with links given by name.
func (v *View) patch(b *cbox.Block, changes map[string]string) (*cbox.Block, error) {
	for field, name := range changes {
		flags, _ := b.Kind.FlagsOf(field)
		unlinks := name == "" || name == "0"
		if flags.Has(cbox.Link) && !unlinks {
			target, err := v.named(name)
			if err != nil {
				return nil, err
			}
			changes[field] = fmt.Sprint(target.ID)
		}
	}
	return b.Patch(changes)
}

// obey carries out the next command. It reads the blocks first if they are not fresh, since an edit is worked out
// from them.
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
	if err == nil {
		err = c.checkChange(command.Name, request)
	}
	if err != nil {
		c.host.Settle(command, driver.Outcome{Fate: driver.Refused, Answer: withoutSecrets(err, given).Error()})
		return nil
	}
	response, err := c.ask(request, answerTimeout)
	done := err == nil && response.Code == cbox.OK
	refreshed := false
	if done && command.Name == Write {
		refreshed = c.refresh(response)
	}
	if !refreshed {
		c.memory.namesAt = time.Time{} // anything may have changed
	}
	var o driver.Outcome
	switch {
	case err != nil:
		o = driver.Outcome{Fate: driver.InDoubt}
	case !done:
		o = driver.Outcome{Fate: driver.Refused, Answer: response.Code.Words()}
	default:
		if command.Name == Create || command.Name == Discover {
			err = c.readNames(response.Payloads) // the command has arrived, even if this fails
		}
		o = driver.Outcome{Fate: driver.Delivered, Answer: c.answer(command.Name, given, request.Mode, response)}
	}
	c.host.Settle(command, o)
	return err
}

// checkChange refuses a request that changes a block of an old schema, unless the network's settings allow that.
func (c *controller) checkChange(command string, r cbox.Request) error {
	changes := r.Payload != nil && command != Read
	guarded := c.view.Old() && !c.settings.OldWrites
	if !changes || !guarded {
		return nil
	}
	return fmt.Errorf("the controller's schema of %s is old, so a change could damage its settings: "+
		"update its firmware, or allow writes to an old schema in the network's settings", c.view.SchemaDate)
}

// refresh puts the block with which a write is answered into the view, and reports whether there was one.
// The next command then need not wait for a slow controller to give all its blocks.
func (c *controller) refresh(r cbox.Response) bool {
	blocks := c.decode(r.Payloads)
	if len(blocks) != 1 {
		return false
	}
	written := blocks[0]
	if written.Decoded == nil || c.view.WithID(written.ID) == nil {
		return false
	}
	c.view.Blocks = slices.Clone(c.view.Blocks)
	*c.view.WithID(written.ID) = written
	c.show()
	return true
}
