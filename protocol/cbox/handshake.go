package cbox

import (
	"cmp"
	"fmt"
	"strings"
)

// KnownSchema is the hash of the schema that the built-in blocks follow.
const KnownSchema = "a58d8532"

// ReadyForFirmware is the event with which the updater accepts an image.
const ReadyForFirmware = "!READY_FOR_FIRMWARE"

// The reset data that tell how a firmware update ended.
const (
	UpdateFailed    = "04"
	UpdateSucceeded = "06"
)

// Handshake is the event with which a controller, or its firmware updater, says what it is.
type Handshake struct {
	Updater                  bool
	Firmware, Schema         string // short git hashes
	FirmwareDate, SchemaDate string
	System, Platform         string
	ResetReason, ResetData   string // two hex digits each; an updater has none
	DeviceID                 string
}

// ParseHandshake reads an annotation, if it is a handshake.
func ParseHandshake(annotation string) (h Handshake, ok bool) {
	f := strings.Split(annotation, ",")
	h.Updater = f[0] == "!FIRMWARE_UPDATER" && len(f) >= 7
	if h.Updater {
		f = append(f[:7], "", "", "")
	} else if f[0] != "!BREWBLOX" || len(f) < 10 {
		return h, false
	}
	return Handshake{
		Updater:      h.Updater,
		Firmware:     f[1],
		Schema:       f[2],
		FirmwareDate: f[3],
		SchemaDate:   f[4],
		System:       f[5],
		Platform:     f[6],
		ResetReason:  strings.ToUpper(f[7]),
		ResetData:    strings.ToUpper(f[8]),
		DeviceID:     strings.ToLower(f[9]),
	}, true
}

// Annotation returns the handshake as it is sent.
func (h Handshake) Annotation() string {
	f := []string{
		"!BREWBLOX", h.Firmware, h.Schema, h.FirmwareDate, h.SchemaDate, h.System, h.Platform,
		h.ResetReason, h.ResetData, h.DeviceID,
	}
	if h.Updater {
		f[0] = "!FIRMWARE_UPDATER"
		f = f[:7]
	}
	return "<" + strings.Join(f, ",") + ">"
}

// Old reports whether the schema is from before blocks had names and read modes.
func (h Handshake) Old() bool { return h.SchemaDate < "2024-05" }

// FlatMasks reports whether the schema is from before masks could reach inside a field.
func (h Handshake) FlatMasks() bool { return h.SchemaDate < "2024-02-02" }

// TakesYMODEM reports whether the platform is updated over the stream.
func (h Handshake) TakesYMODEM() bool { return h.Platform == "photon" || h.Platform == "p1" }

var models = map[string]string{"photon": "Spark 2", "p1": "Spark 3", "esp32": "Spark 4", "gcc": "Simulated Spark"}

// Model returns the kind of controller.
func (h Handshake) Model() string { return cmp.Or(models[h.Platform], h.Platform) }

var resetReasons = map[string]string{
	"00": "no reason was recorded",
	"0A": "the reason is not known",
	"14": "its reset pin was pulled",
	"1E": "it woke from power saving",
	"28": "its power was off",
	"32": "its supply voltage dipped",
	"3C": "its hardware watchdog fired",
	"46": "it was updated",
	"50": "an update failed",
	"5A": "an update timed out",
	"64": "it had a factory reset",
	"6E": "it entered safe mode",
	"78": "it entered its bootloader",
	"82": "its firmware crashed",
	"8C": "its firmware asked for it",
}

var resetDetails = map[string]string{
	"01":            "the software watchdog fired",
	"02":            "it was told to reboot",
	"03":            "it was told to do a factory reset",
	UpdateFailed:    "a firmware update failed",
	"05":            "it left Wi-Fi setup",
	UpdateSucceeded: "a firmware update succeeded",
	"07":            "it ran out of memory",
}

// Reset returns in words why the controller last restarted.
func (h Handshake) Reset() string {
	reason := cmp.Or(resetReasons[h.ResetReason], "reset reason "+h.ResetReason)
	if h.ResetData == "00" {
		return reason
	}
	detail := cmp.Or(resetDetails[h.ResetData], "reset data "+h.ResetData)
	return fmt.Sprintf("%s (%s)", reason, detail)
}
