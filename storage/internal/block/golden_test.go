package block

import (
	"crypto/sha256"
	"fmt"
	"os"
	"testing"
)

func digest(rows []Row) string {
	hash := sha256.New()
	for _, r := range rows {
		payload := fmt.Sprintf("%d %d", r.Raw, []byte(r.Vals))
		fmt.Fprintln(hash, r.Time, r.ID, r.Age, r.Ticks, r.HasTicks, r.Offset, r.Raw == nil, payload)
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// The fixtures use every form and every kind of part. Users have such blocks on disk, so never make them again.
func TestBlocksOfVersion1AreStillRead(t *testing.T) {
	checkFixture(t, "v1-mixed", "30bb777e21b3a545c0ec4252141058ef9bfd729feca7edfeaef13e5612bcd01e")
	checkFixture(t, "v1-plant", "e64a80877aede58401a5e95d32db4259e4e28b7fb74d6a1d3e79bc0c366c685a")
}

func checkFixture(t *testing.T, name, rowsEncoded string) {
	t.Helper()
	times, err := os.ReadFile("testdata/" + name + ".times")
	if err != nil {
		t.Fatal(err)
	}
	body, err := os.ReadFile("testdata/" + name + ".body")
	if err != nil {
		t.Fatal(err)
	}
	b := open(t, times, body)
	rows, err := b.Rows(0, 128)
	if err != nil {
		t.Fatal(err)
	}
	if digest(rows) != rowsEncoded {
		t.Errorf("%s does not give the rows that were encoded: the first is %+v", name, rows[0])
	}
	checkColumns(t, b, rows)
}
