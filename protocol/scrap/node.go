package scrap

import (
	"errors"
	"slices"
)

// Node is the side that holds a table.
type Node struct {
	ID       uint8
	Identity Identity
	Table    [TableSize]byte
	Access   [TableSize]Access // where it is Unknown the Identity decides, and failing that anything is permitted
	// User, if set, carries out the commands from FirstUser up. Its error must be a Refusal.
	User func(Command, []byte) ([]byte, error)
}

// Answer returns the reply to the bytes of one frame, or nil if the node stays silent.
func (n *Node) Answer(wire []byte) []byte {
	request, size, err := Parse(wire)
	isRequest := size > 0 && !request.Reply
	if !isRequest || !request.isFor(n.ID) {
		return nil
	}
	reply := Frame{Reply: true, Node: request.Node, Command: request.Command, Refusal: BadChecksum}
	if err == nil {
		reply.Data, err = n.carryOut(request)
		if errors.As(err, &reply.Refusal) {
			reply.Data = nil
		} else if len(reply.Data) == 0 {
			reply.Data = []byte{0}
		}
	}
	return reply.Append(nil)
}

func (n *Node) carryOut(request Frame) ([]byte, error) {
	s, ok := request.Span()
	switch {
	case request.Command >= FirstUser && n.User == nil:
		return nil, Unsupported
	case request.Command >= FirstUser:
		return n.User(request.Command, request.Data)
	case request.Command == Version && len(request.Data) == 0:
		return n.Identity.data(), nil
	case !ok:
		return nil, WrongLength
	}
	for cell := int(s.First); cell <= int(s.Last); cell++ {
		access := n.Access[cell]
		if access == Unknown {
			access = n.Identity.Access(uint8(cell))
		}
		if access.forbids(request.Command) {
			return nil, Forbidden
		}
	}
	if request.Command == Read {
		return slices.Clone(n.Table[s.First:][:s.Size()]), nil
	}
	copy(n.Table[s.First:], request.Data[1:])
	return nil, nil
}
