package cbox

import (
	"cmp"
	"fmt"
)

// Opcode is what a request asks for.
type Opcode uint32

// The opcodes.
const (
	None           Opcode = 0
	Version        Opcode = 1
	BlockRead      Opcode = 10
	BlockReadAll   Opcode = 11
	BlockWrite     Opcode = 12
	BlockCreate    Opcode = 13
	BlockDelete    Opcode = 14
	BlockDiscover  Opcode = 15
	StorageRead    Opcode = 20
	StorageReadAll Opcode = 21
	Reboot         Opcode = 30
	ClearBlocks    Opcode = 31
	ClearWifi      Opcode = 32
	FactoryReset   Opcode = 33
	FirmwareUpdate Opcode = 40
	NameRead       Opcode = 50
	NameReadAll    Opcode = 51
	NameWrite      Opcode = 52
)

var opcodeNames = map[Opcode]string{
	None:           "NONE",
	Version:        "VERSION",
	BlockRead:      "BLOCK_READ",
	BlockReadAll:   "BLOCK_READ_ALL",
	BlockWrite:     "BLOCK_WRITE",
	BlockCreate:    "BLOCK_CREATE",
	BlockDelete:    "BLOCK_DELETE",
	BlockDiscover:  "BLOCK_DISCOVER",
	StorageRead:    "STORAGE_READ",
	StorageReadAll: "STORAGE_READ_ALL",
	Reboot:         "REBOOT",
	ClearBlocks:    "CLEAR_BLOCKS",
	ClearWifi:      "CLEAR_WIFI",
	FactoryReset:   "FACTORY_RESET",
	FirmwareUpdate: "FIRMWARE_UPDATE",
	NameRead:       "NAME_READ",
	NameReadAll:    "NAME_READ_ALL",
	NameWrite:      "NAME_WRITE",
}

func (o Opcode) String() string { return cmp.Or(opcodeNames[o], fmt.Sprint("opcode ", uint32(o))) }

// Code is a response's error code.
type Code uint32

// The codes that Flipdeck itself tells apart or gives.
const (
	OK                  Code = 0
	InvalidOpcode       Code = 2
	BlockNotCreatable   Code = 32
	BlockNotDeletable   Code = 33
	InvalidBlock        Code = 40
	InvalidBlockID      Code = 41
	InvalidBlockType    Code = 42
	InvalidBlockContent Code = 44
	DuplicateBlockID    Code = 60
	DuplicateBlockName  Code = 61
)

var codeNames = map[Code][2]string{
	0:  {"OK", "done"},
	1:  {"UNKNOWN_ERROR", "the controller failed, and does not say why"},
	2:  {"INVALID_OPCODE", "the firmware does not know this command"},
	3:  {"NOT_ALLOWED", "the controller does not allow that"},
	4:  {"INSUFFICIENT_HEAP", "the controller is out of memory"},
	5:  {"INSUFFICIENT_STORAGE", "the controller's storage is full"},
	10: {"NETWORK_ERROR", "the controller's connection failed"},
	11: {"NETWORK_READ_ERROR", "the controller could not read the request"},
	12: {"NETWORK_DECODING_ERROR", "the controller could not decode the request"},
	13: {"NETWORK_WRITE_ERROR", "the controller could not send its answer"},
	14: {"NETWORK_ENCODING_ERROR", "the controller could not encode its answer"},
	20: {"STORAGE_ERROR", "the controller's storage failed"},
	21: {"STORAGE_READ_ERROR", "the controller could not read its storage"},
	22: {"STORAGE_DECODING_ERROR", "the controller could not decode what it has stored"},
	23: {"STORAGE_CRC_ERROR", "what the controller has stored is damaged"},
	24: {"STORAGE_WRITE_ERROR", "the controller could not write to its storage"},
	25: {"STORAGE_ENCODING_ERROR", "the controller could not encode the block for storage"},
	26: {"STORAGE_OUT_OF_BOUNDS_ERROR", "the block lies outside the controller's storage"},
	30: {"BLOCK_NOT_WRITABLE", "the block cannot be written"},
	31: {"BLOCK_NOT_READABLE", "the block cannot be read"},
	32: {"BLOCK_NOT_CREATABLE", "blocks of this type cannot be created"},
	33: {"BLOCK_NOT_DELETABLE", "the block is part of the system, and cannot be deleted"},
	40: {"INVALID_BLOCK", "the block is not valid"},
	41: {"INVALID_BLOCK_ID", "the controller has no such block"},
	42: {"INVALID_BLOCK_TYPE", "the block is of another type"},
	43: {"INVALID_BLOCK_SUBTYPE", "the block is of another subtype"},
	44: {"INVALID_BLOCK_CONTENT", "the block's values are not valid"},
	45: {"INVALID_BLOCK_NAME", "the controller does not accept this name"},
	50: {"INVALID_STORED_BLOCK", "the stored block is not valid"},
	51: {"INVALID_STORED_BLOCK_ID", "the controller has stored no such block"},
	52: {"INVALID_STORED_BLOCK_TYPE", "the stored block is of another type"},
	53: {"INVALID_STORED_BLOCK_SUBTYPE", "the stored block is of another subtype"},
	54: {"INVALID_STORED_BLOCK_CONTENT", "the stored block's values are not valid"},
	55: {"INVALID_STORED_BLOCK_NAME", "the stored block's name is not valid"},
	60: {"DUPLICATE_BLOCK_ID", "another block has this id"},
	61: {"DUPLICATE_BLOCK_NAME", "another block has this name"},
}

// Name returns the code as Brewblox spells it.
func (c Code) Name() string { return cmp.Or(codeNames[c][0], fmt.Sprint("error ", uint32(c))) }

// Words returns what the code means, and its name.
func (c Code) Words() string {
	return fmt.Sprintf("%s (%s)", cmp.Or(codeNames[c][1], "the controller gave a code that is not known"), c.Name())
}

// BlockType says which message a block's content is.
type BlockType uint32

// SysInfo is the type of the block that every controller has.
const SysInfo BlockType = 256

// The id of that block, and the first of users' blocks.
const (
	SysInfoID   = 2
	FirstUserID = 100
)

var typeNames = map[BlockType]string{
	256:   "SysInfo",
	257:   "Ticks",
	258:   "OneWireBus",
	259:   "BoardPins",
	301:   "TempSensorMock",
	302:   "TempSensorOneWire",
	303:   "SetpointSensorPair",
	304:   "Pid",
	305:   "ActuatorAnalogMock",
	306:   "ActuatorPin",
	307:   "ActuatorPwm",
	308:   "ActuatorOffset",
	309:   "Balancer",
	310:   "Mutex",
	311:   "SetpointProfile",
	312:   "WiFiSettings",
	313:   "TouchSettings",
	314:   "DisplaySettings",
	315:   "DS2413",
	316:   "ActuatorOneWire",
	317:   "DS2408",
	318:   "DigitalActuator",
	319:   "Spark3Pins",
	320:   "Spark2Pins",
	321:   "MotorValve",
	322:   "ActuatorLogic",
	323:   "MockPins",
	324:   "TempSensorCombi",
	325:   "GpioModule",
	326:   "Sequence",
	328:   "TempSensorExternal",
	329:   "FastPwm",
	330:   "DigitalInput",
	331:   "AnalogGpioModule",
	332:   "TempSensorAnalog",
	333:   "Variables",
	65532: "Corrupted",
	65533: "Deprecated",
}

func (t BlockType) String() string { return cmp.Or(typeNames[t], fmt.Sprint("Type", uint32(t))) }
