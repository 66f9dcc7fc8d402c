package flipflop

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strconv"
	"time"

	"flipdeck/protocol/postcard"
)

// How the reference implementation sends an update. All its frames go to address 0, and none is answered.
const (
	UpdatePort  = 1
	UpdateBlock = 4096 // no chunk crosses a multiple of this
	UsualChunk  = 27   // the reference's server refuses more
	MaxChunk    = MaxPayload - 6
	FramePause  = 12 * time.Millisecond
	BlockPause  = 100 * time.Millisecond
)

// Stage is how finished a version is.
type Stage uint8

// The stages, in order.
const (
	Alpha Stage = iota
	Beta
	Release
)

// Version is the version of a software image.
type Version struct {
	Major, Minor, Patch uint8
	Stage               Stage
	Number              uint8 // of an alpha or a beta
}

var versionPattern = regexp.MustCompile(`^v?(\d+)\.(\d+)\.(\d+)(?:-(alpha|beta)\.(\d+))?$`)

// ParseVersion reads a version such as 1.2.3 or 1.2.3-beta.1.
func ParseVersion(text string) (Version, error) {
	fault := fmt.Errorf("%q is not a version that flip-flop can send: "+
		"write it as 1.2.3, 1.2.3-alpha.1 or 1.2.3-beta.1, with numbers up to 255", text)
	parts := versionPattern.FindStringSubmatch(text)
	if parts == nil {
		return Version{}, fault
	}
	v := Version{Stage: Release}
	switch parts[4] {
	case "alpha":
		v.Stage = Alpha
	case "beta":
		v.Stage = Beta
	}
	for i, into := range map[int]*uint8{1: &v.Major, 2: &v.Minor, 3: &v.Patch, 5: &v.Number} {
		n, err := strconv.ParseUint(cmp.Or(parts[i], "0"), 10, 8)
		if err != nil {
			return Version{}, fault
		}
		*into = uint8(n)
	}
	return v, nil
}

func (v Version) String() string {
	text := fmt.Sprintf("%d.%d.%d", v.Major, v.Minor, v.Patch)
	if v.Stage == Release {
		return text
	}
	stages := [...]string{Alpha: "alpha", Beta: "beta"}
	return fmt.Sprintf("%s-%s.%d", text, stages[v.Stage], v.Number)
}

// After reports whether the version is later than another.
func (v Version) After(o Version) bool { return slices.Compare(v.rank(), o.rank()) > 0 }

// rank returns the version's numbers, the weightiest first.
func (v Version) rank() []uint8 { return []uint8{v.Major, v.Minor, v.Patch, uint8(v.Stage), v.Number} }

// Prepare invites a server to an update. It goes under that server's key.
type Prepare struct {
	Version Version
	Ports   uint8 // a bit for each port that the update applies to
	Key     Key   // of the chunks
	Length  uint32
	Signed  bool
}

// Append appends the message's payload.
func (p Prepare) Append(b []byte) []byte {
	b = append(b, p.Version.Major, p.Version.Minor, p.Version.Patch)
	if p.Version.Stage == Release {
		b = append(b, 0)
	} else {
		b = append(b, 1, uint8(p.Version.Stage), p.Version.Number)
	}
	b = append(b, p.Ports)
	b = append(b, p.Key[:]...)
	b = postcard.AppendVarint(b, uint64(p.Length))
	if p.Signed {
		return append(b, 1)
	}
	return append(b, 0)
}

var errNoPrepare = errors.New("this is no prepare message")

// ParsePrepare reads a payload.
func ParsePrepare(b []byte) (p Prepare, err error) {
	const shortest = 4 + 1 + len(Key{}) + 2
	if len(b) < shortest || b[3] > 1 {
		return p, errNoPrepare
	}
	hasStage := b[3] == 1
	stageFits := len(b) >= shortest+2 && b[4] <= uint8(Beta)
	if hasStage && !stageFits {
		return p, errNoPrepare
	}
	p.Version = Version{Major: b[0], Minor: b[1], Patch: b[2], Stage: Release}
	b = b[4:]
	if hasStage {
		p.Version.Stage = Stage(b[0])
		p.Version.Number = b[1]
		b = b[2:]
	}
	p.Ports = b[0]
	p.Key = Key(b[1:])
	p.Length, b, err = postcard.Varint32(b[1+len(p.Key):])
	endsInFlag := len(b) == 1 && b[0] <= 1
	if err != nil || !endsInFlag {
		return p, errNoPrepare
	}
	p.Signed = b[0] == 1
	return p, nil
}

// Chunk is a piece of an image. It goes under the update's key.
type Chunk struct {
	Offset uint32
	Bytes  []byte
}

// ChunkAt returns the chunk of at most some size that begins at an offset.
func ChunkAt(image []byte, offset, size int) Chunk {
	blockEnd := (offset/UpdateBlock + 1) * UpdateBlock
	end := min(offset+size, len(image), blockEnd)
	return Chunk{Offset: uint32(offset), Bytes: image[offset:end]}
}

// Chunks yields an image in chunks of at most some size.
func Chunks(image []byte, size int) iter.Seq[Chunk] {
	return func(yield func(Chunk) bool) {
		for offset := 0; offset < len(image); {
			c := ChunkAt(image, offset, size)
			offset = c.End()
			if !yield(c) {
				return
			}
		}
	}
}

// End returns the offset after the chunk.
func (c Chunk) End() int { return int(c.Offset) + len(c.Bytes) }

// Append appends the chunk's payload.
func (c Chunk) Append(b []byte) []byte {
	b = postcard.AppendVarint(b, uint64(c.Offset))
	b = postcard.AppendVarint(b, uint64(len(c.Bytes)))
	return append(b, c.Bytes...)
}

// ParseChunk reads a payload.
func ParseChunk(b []byte) (c Chunk, err error) {
	var size uint32
	c.Offset, b, err = postcard.Varint32(b)
	if err == nil {
		size, c.Bytes, err = postcard.Varint32(b)
	}
	if err != nil || int(size) != len(c.Bytes) {
		return Chunk{}, errors.New("this is no chunk")
	}
	return c, nil
}
