package cbox

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"flipdeck/protocol/cbox"
)

// Origin returns text in which a folder of .proto files may name its commit: its path, which does in an unpacked
// archive of one commit, and the head of the git checkout that it is in.
func Origin(folder string) string {
	if folder == "" {
		return ""
	}
	for _, root := range []string{folder, filepath.Dir(folder)} {
		head, err := os.ReadFile(filepath.Join(root, ".git", "HEAD"))
		if err != nil {
			continue
		}
		if branch, ok := strings.CutPrefix(strings.TrimSpace(string(head)), "ref: "); ok {
			head, _ = os.ReadFile(filepath.Join(root, ".git", branch)) // without it the commit is merely unknown
		}
		return folder + "\n" + string(head)
	}
	return folder
}

// chooseSchema decides between the built-in blocks and those of the user's files that would replace them.
// Once the controller's blocks have spoken against the files, that stands until its version or the files change.
func (c *controller) chooseSchema(blocks []cbox.Payload) {
	v := &c.view
	if c.judged != v.Handshake.Schema {
		c.judged = v.Handshake.Schema
		v.Misfit = ""
	}
	if v.Misfit == "" {
		v.Misfit = c.schema.Misfit(v.Handshake, blocks)
	}
	named := v.Handshake.Schema != "" && strings.Contains(c.origin, v.Handshake.Schema)
	v.Vouched = v.OwnSchema && named && v.Misfit == ""
	schema := c.schema
	if v.Misfit != "" || v.Handshake.Schema == cbox.KnownSchema {
		schema = schema.PreferBuiltIn()
	}
	v.Schema = schema.For(v.Handshake)
}

// schemaWarning returns what is in doubt about the way that the controller's blocks are read, or "".
func (v *View) schemaWarning() string {
	version := fmt.Sprintf("%s of %s", v.Handshake.Schema, v.SchemaDate)
	known := v.Handshake.Schema == cbox.KnownSchema
	switch {
	case v.Misfit != "" && known:
		return fmt.Sprintf("The .proto folder is not of its schema (%s): %s. "+
			"The built-in blocks are kept, and the others may be misread", version, v.Misfit)
	case v.Misfit != "":
		return fmt.Sprintf("The .proto folder is not of its schema (%s): %s. "+
			"The built-in blocks are kept, and are of another too, so values may be misread", version, v.Misfit)
	case v.Old():
		return fmt.Sprintf("Its schema of %s is old, so values may be misread", v.SchemaDate)
	case known, v.Vouched:
		return ""
	case v.OwnSchema:
		return fmt.Sprintf("Its schema (%s) is not the one that Flipdeck knows, and nothing shows that the .proto "+
			"folder is of that commit, so values may be misread", version)
	}
	return fmt.Sprintf("Its schema (%s) is not the one that Flipdeck knows, so values may be misread", version)
}
