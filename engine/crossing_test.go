package engine

import (
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"flipdeck/engine/backup"
	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
)

// withinErrands are the requests that only an errand makes, in the engine's own process.
var withinErrands = []string{"forgetting", "forgotten", "beginBrokerTest", "endBrokerTest"}

// readOnlyPointers are those that a request may hold besides Into, since it gives nothing back through them.
var readOnlyPointers = []any{&profile.Profile{}, &backup.Backup{}, &flipflop.Key{}}

// typesWith returns the types, as package.Name, that have a method in the product's files of some folders.
func typesWith(t *testing.T, folders, method string) (names []string) {
	t.Helper()
	declaration := regexp.MustCompile(`(?m)^func \((?:\w+ )?\*?(\w+)\) ` + method)
	paths, _ := filepath.Glob(folders + "/*.go")
	for _, path := range paths {
		source, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		pkg := regexp.MustCompile(`(?m)^package (\w+)`).FindSubmatch(source)[1]
		for _, match := range declaration.FindAllSubmatch(source, -1) {
			names = append(names, string(pkg)+"."+string(match[1]))
		}
	}
	if len(names) == 0 {
		t.Fatalf("nothing in %s has the method %s", folders, method)
	}
	return names
}

func isAmong[T any](values []T, name string) bool {
	return slices.ContainsFunc(values, func(v T) bool {
		return strings.TrimPrefix(reflect.TypeOf(v).String(), "*") == name
	})
}

func TestEveryRequestCanCrossToAnotherProcess(t *testing.T) {
	listed := slices.Concat(changes(), trifles())
	requests := typesWith(t, ".", `apply\(`)
	errands := typesWith(t, ".", `run\(\w+ context.Context, \w+ Doer\)`)
	for _, name := range slices.Concat(requests, errands) {
		if !isAmong(listed, name) && !slices.Contains(withinErrands, strings.TrimPrefix(name, "engine.")) {
			t.Errorf("%s cannot cross: add it to changes or trifles in crossing.go. "+
				"If it borrows a part of the engine, make it a step of an errand, as in TryBroker", name)
		}
	}
	if _, err := newLanguage(); err != nil {
		t.Fatal(err)
	}
	for _, what := range listed {
		checkInterfaces(t, reflect.TypeOf(what), map[reflect.Type]bool{})
		if request := reflect.TypeOf(what); request.Kind() == reflect.Struct {
			checkOutlets(t, request)
			checkPaths(t, request)
		}
	}
}

func checkOutlets(t *testing.T, request reflect.Type) {
	t.Helper()
	if request.ConvertibleTo(reflect.TypeFor[backedUp]()) {
		return // a time
	}
	channels := 0
	for field := range request.Fields() {
		isReadOnly := slices.ContainsFunc(readOnlyPointers, func(p any) bool { return reflect.TypeOf(p) == field.Type })
		switch field.Type.Kind() {
		case reflect.Pointer:
			if field.Name != "Into" && !isReadOnly {
				t.Errorf("nothing would come back through %v.%s: call it Into, or list its type in readOnlyPointers",
					request, field.Name)
			}
		case reflect.Chan:
			channels++
			if channels > 1 || !field.IsExported() || lostEnding(field.Type) == nil {
				t.Errorf("%v.%s: a request may have one exported channel, of a type that lostEnding knows",
					request, field.Name)
			}
		default:
		}
	}
}

func checkPaths(t *testing.T, request reflect.Type) {
	t.Helper()
	soundsLikeOne := regexp.MustCompile(`(Path|File|Folder|^path|^file|^folder)s?$`)
	for _, field := range reflect.VisibleFields(request) {
		isPath := soundsLikeOne.MatchString(field.Name) && field.Type.Kind() == reflect.String
		if isPath && !request.Implements(reflect.TypeFor[namesFiles]()) {
			t.Errorf("%v.%s names a file, which the runner would open as its own user: "+
				"send the content instead, or implement namesFiles", request, field.Name)
		}
	}
}

// checkInterfaces finds fields that could hold a type that is listed nowhere.
func checkInterfaces(t *testing.T, of reflect.Type, seen map[reflect.Type]bool) {
	t.Helper()
	if _, isTakenApart := of.MethodByName("Disassemble"); seen[of] || isTakenApart {
		return
	}
	seen[of] = true
	switch of.Kind() {
	case reflect.Interface:
		known := []reflect.Type{reflect.TypeFor[error](), reflect.TypeFor[Request](), reflect.TypeFor[driver.Detail]()}
		if !slices.Contains(known, of) {
			t.Errorf("a field of type %v could hold what cannot cross: give it a plain type", of)
		}
	case reflect.Struct:
		for field := range of.Fields() {
			if field.Tag.Get("delta") != "-" {
				checkInterfaces(t, field.Type, seen)
			}
		}
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map, reflect.Chan:
		checkInterfaces(t, of.Elem(), seen)
	default:
	}
}

func TestEverySnapshotAndDetailCanCrossToAnotherProcess(t *testing.T) {
	var details []driver.Detail
	for _, p := range Protocols() {
		details = append(details, p.Details...)
	}
	for _, name := range typesWith(t, "driver/*", `Warning\(\) string`) {
		if !isAmong(details, name) {
			t.Errorf("%s cannot cross: add it to the Details of its driver.Protocol", name)
		}
	}
	seen := map[reflect.Type]bool{}
	checkInterfaces(t, reflect.TypeFor[Snapshot](), seen)
	for _, detail := range details {
		checkInterfaces(t, reflect.TypeOf(detail), seen)
	}
}

func TestEveryErrorThatACallerCanLookForKeepsItsType(t *testing.T) {
	const method = `Error\(\) string`
	for _, name := range slices.Concat(typesWith(t, ".", method), typesWith(t, "*", method)) {
		isExported := regexp.MustCompile(`\.[A-Z]`).MatchString(name)
		isTheClientsOwn := name == "engine.Refusal"
		if isExported && !isTheClientsOwn && !isAmong(typedErrors(), name) {
			t.Errorf("errors.As would not find a %s from another process: add it to typedErrors in crossing.go", name)
		}
	}
}
