package safefile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestAFailedWriteLeavesTheOldFileAndNothingElse(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "out")
	stop := errors.New("stop")
	for _, step := range []struct {
		text, want string
		err        error
	}{{"old", "old", nil}, {"half", "old", stop}, {"new", "new", nil}} {
		err := Write(path, Ordinary, func(w io.Writer) error {
			_, err := io.WriteString(w, step.text)
			return errors.Join(err, step.err)
		})
		got, _ := os.ReadFile(path)
		entries, _ := os.ReadDir(folder)
		onlyTheWanted := string(got) == step.want && len(entries) == 1
		if !errors.Is(err, step.err) || !onlyTheWanted {
			t.Errorf("after writing %q: %v, %q, %d files", step.text, err, got, len(entries))
		}
	}
}
