package profile

import (
	"slices"
	"strconv"
	"strings"
)

// versions checks the versions of the devices that a profile is for.
func (b *builder) versions(kind Kind, given any) (versions []string) {
	const at, fix = "/versions", `Write each as four hex digits in quotes, such as versions = ["2211", "2212"]`
	if given == nil {
		return nil
	}
	if !kind.Versions {
		b.fail(at, "Remove it", "only a %s profile has versions", titlesWith(func(k Kind) bool { return k.Versions }))
	}
	list, isList := given.([]any)
	if !isList {
		b.fail(at, fix, "the versions are not a list")
	}
	for _, item := range list {
		text, _ := item.(string)
		if _, err := strconv.ParseUint(text, 16, 16); err != nil || len(text) != 4 {
			b.fail(at, fix, "%v is not a version", item)
		}
		versions = append(versions, strings.ToUpper(text))
	}
	return versions
}

// Excludes reports whether the profile is only for other versions than a node's, which is "" if the node gives none.
func (p *Profile) Excludes(version string) bool {
	isForSome := len(p.Versions) > 0
	isForOthers := isForSome && !slices.Contains(p.Versions, version)
	return version != "" && isForOthers
}

// ForVersion returns the profile that names a node's version, or nil unless just one does.
func ForVersion(profiles []*Profile, version string) (only *Profile) {
	for _, p := range profiles {
		if !slices.Contains(p.Versions, version) {
			continue
		}
		if only != nil {
			return nil
		}
		only = p
	}
	return only
}
