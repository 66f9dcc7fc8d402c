package storage

import (
	"maps"
	"net/url"
	"slices"
)

// NetworkOptions are the settings that only a network's protocol has, by name. They are kept as one text in a fixed
// order, so that networks can be compared.
type NetworkOptions string

func (o NetworkOptions) values() url.Values {
	values, _ := url.ParseQuery(string(o)) // With has written it; of a damaged one, what can be read stands
	return values
}

// Get returns a setting, or "" if it has not been set.
func (o NetworkOptions) Get(name string) string { return o.values().Get(name) }

// Names returns the settings that have been set.
func (o NetworkOptions) Names() []string { return slices.Sorted(maps.Keys(o.values())) }

// With returns the options with one of them set, or with "" no longer set.
func (o NetworkOptions) With(name, value string) NetworkOptions {
	values := o.values()
	values.Set(name, value)
	if value == "" {
		values.Del(name)
	}
	return NetworkOptions(values.Encode())
}
