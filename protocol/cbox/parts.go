package cbox

import (
	"encoding/json"
	"errors"
	"fmt"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"
)

// kindParts is a Kind as plain data, for a process that has not read its files.
type kindParts struct {
	Type     BlockType
	Name     string
	Files    []byte // a FileDescriptorSet
	Message  protoreflect.FullName
	Options  map[protoreflect.FullName]optionParts
	Replaced string
	Modeless bool
}

type optionParts struct {
	Flags             Flags  `json:",omitzero"`
	Unit              string `json:",omitzero"`
	Scale, Bits, Size uint32 `json:",omitzero"`
}

// Disassemble returns text that stands for the kind in another process.
func (k *Kind) Disassemble() string {
	parts := kindParts{
		Type:     k.Type,
		Name:     k.Name,
		Message:  k.message.FullName(),
		Options:  map[protoreflect.FullName]optionParts{},
		Modeless: k.modeless,
	}
	var files descriptorpb.FileDescriptorSet
	addFile(&files, k.message.ParentFile(), map[string]bool{})
	encoder := proto.MarshalOptions{AllowPartial: true, Deterministic: true}
	parts.Files, _ = encoder.Marshal(&files) // they have been compiled, so they can be marshalled
	for name, o := range k.options {
		parts.Options[name] = optionParts{o.Flags, o.unit, o.scale, o.bits, o.size}
	}
	if k.replaced != nil {
		parts.Replaced = k.replaced.Disassemble()
	}
	text, _ := json.Marshal(parts) // it holds nothing that cannot be marshalled
	return string(text)
}

// addFile adds a file, after all that it imports.
func addFile(set *descriptorpb.FileDescriptorSet, file protoreflect.FileDescriptor, added map[string]bool) {
	if added[file.Path()] {
		return
	}
	added[file.Path()] = true
	for i := range file.Imports().Len() {
		addFile(set, file.Imports().Get(i).FileDescriptor, added)
	}
	plain := protodesc.ToFileDescriptorProto(file)
	plain.SourceCodeInfo = nil
	set.File = append(set.File, plain)
}

// Assemble makes a zero Kind into the one that was disassembled.
func (k *Kind) Assemble(text string) (err error) {
	var parts kindParts
	if err := json.Unmarshal([]byte(text), &parts); err != nil {
		return err
	}
	*k = Kind{Type: parts.Type, Name: parts.Name, modeless: parts.Modeless}
	k.options = map[protoreflect.FullName]options{}
	k.message, err = parts.message()
	if err != nil {
		return fmt.Errorf("the block type %s: %w", parts.Name, err)
	}
	for name, o := range parts.Options {
		k.options[name] = options{o.Flags, o.Unit, o.Scale, o.Bits, o.Size}
	}
	if parts.Replaced == "" {
		return nil
	}
	k.replaced = &Kind{}
	return k.replaced.Assemble(parts.Replaced)
}

func (p kindParts) message() (protoreflect.MessageDescriptor, error) {
	var set descriptorpb.FileDescriptorSet
	if err := (proto.UnmarshalOptions{AllowPartial: true}).Unmarshal(p.Files, &set); err != nil {
		return nil, err
	}
	files, err := protodesc.NewFiles(&set)
	if err != nil {
		return nil, err
	}
	found, err := files.FindDescriptorByName(p.Message)
	if err != nil {
		return nil, err
	}
	message, ok := found.(protoreflect.MessageDescriptor)
	if !ok {
		return nil, fmt.Errorf("%s is no message", p.Message)
	}
	return message, nil
}

// BlockParts is a Block as plain data.
type BlockParts struct {
	Kind    *Kind
	Mask    Mask
	Content []byte
}

// Disassemble returns what stands for the block in another process.
func (b *Block) Disassemble() BlockParts {
	encoder := proto.MarshalOptions{AllowPartial: true, Deterministic: true}
	content, _ := encoder.Marshal(b.message.Interface()) // as in Content
	return BlockParts{b.Kind, b.Mask, content}
}

// Assemble makes a zero Block into the one that was disassembled.
func (b *Block) Assemble(parts BlockParts) error {
	if parts.Kind == nil {
		return errors.New("the block has no type")
	}
	opened, err := parts.Kind.Open(Payload{Mask: parts.Mask, Content: parts.Content})
	if err == nil {
		*b = *opened
	}
	return err
}
