package cbox

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/bufbuild/protocompile"
	"google.golang.org/protobuf/reflect/protoreflect"

	"flipdeck/engine/textfile"
	"flipdeck/protocol/cbox"
)

// openText reads a file in whichever encoding its editor saved it.
func openText(path string) (io.ReadCloser, error) {
	text, err := textfile.Read(path)
	return io.NopCloser(strings.NewReader(text)), err
}

// LoadSchema returns the built-in blocks, with those of the .proto files in a folder.
// If that fails, it returns the built-in ones too.
func LoadSchema(folder string) (cbox.Schema, error) {
	common := cbox.Common()
	if folder == "" {
		return common, nil
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return common, fmt.Errorf("the folder of .proto files cannot be read: %w", err)
	}
	var names []string
	for _, entry := range entries {
		hidden := strings.HasPrefix(entry.Name(), ".") // macOS leaves ._ files beside the real ones
		if filepath.Ext(entry.Name()) == ".proto" && !hidden {
			names = append(names, entry.Name())
		}
	}
	if len(names) == 0 {
		return common, fmt.Errorf("%s holds no .proto files: choose the folder that has brewblox.proto in it", folder)
	}
	sources := &protocompile.SourceResolver{ImportPaths: []string{folder}, Accessor: openText}
	compiler := protocompile.Compiler{Resolver: protocompile.WithStandardImports(sources)}
	compiled, err := compiler.Compile(context.Background(), names...)
	if err != nil {
		return common, fmt.Errorf("the .proto files cannot be compiled: %w", err)
	}
	files := make([]protoreflect.FileDescriptor, len(compiled))
	for i, file := range compiled {
		files[i] = file
	}
	schema, err := common.With(files)
	if err != nil {
		err = fmt.Errorf("%s describes no blocks: %w", folder, err)
	}
	return schema, err
}
