package profile_test

import (
	"strings"
	"testing"

	"flipdeck/engine/profile"
)

func TestVersionsAreCheckedAndLeaveTheDigestAlone(t *testing.T) {
	const head = "name = 'boiler'\nprotocol = 'scrap'\n"
	plain, err := profile.Parse("", head)
	if err != nil {
		t.Fatal(err)
	}
	if p, err := profile.Parse("", head+`versions = ["22af"]`); err != nil || p.Digest != plain.Digest {
		t.Errorf("%v, %+v", err, p)
	}
	for text, want := range map[string]string{
		head + `versions = "2211"`:          "line 3: the versions are not a list",
		head + `versions = [2211]`:          "2211 is not a version. Write each as four hex digits in quotes",
		head + `versions = ["1.2"]`:         "1.2 is not a version",
		"name = 'a'\nversions = ['2211']\n": "only a SCRAP profile has versions",
	} {
		if _, err := profile.Parse("", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v; want %s", text, err, want)
		}
	}
}
