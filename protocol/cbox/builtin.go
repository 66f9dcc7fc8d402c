package cbox

import (
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"
)

const (
	commonPackage = "flipdeck.cbox"
	fixedPoint    = 4096
)

type wireType = descriptorpb.FieldDescriptorProto_Type

const (
	asBool     = descriptorpb.FieldDescriptorProto_TYPE_BOOL
	asBytes    = descriptorpb.FieldDescriptorProto_TYPE_BYTES
	asFixed64  = descriptorpb.FieldDescriptorProto_TYPE_FIXED64
	asUnsigned = descriptorpb.FieldDescriptorProto_TYPE_UINT32
	asSigned   = descriptorpb.FieldDescriptorProto_TYPE_SINT32
	asString   = descriptorpb.FieldDescriptorProto_TYPE_STRING
)

// member is a field of a built-in message.
type member struct {
	number int32
	name   string
	wire   wireType
	of     string // the name of its enum or message
	list   bool
	options
}

// maker makes members of one sort.
type maker func(number int32, name string, flags Flags) member

func making(wire wireType, of string, o options) maker {
	return func(number int32, name string, flags Flags) member {
		m := member{number: number, name: name, wire: wire, of: of, options: o}
		m.Flags |= flags
		return m
	}
}

func enum(name string) maker {
	return making(descriptorpb.FieldDescriptorProto_TYPE_ENUM, name, options{})
}

func nested(name string) maker {
	return making(descriptorpb.FieldDescriptorProto_TYPE_MESSAGE, name, options{})
}

func repeated(m member) member {
	m.list = true
	return m
}

type builtIn struct {
	block   BlockType // 0 for a message that is only part of one
	members []member
}

func commonMessages() map[string]builtIn {
	const R, L, S = ReadOnly, Logged, Stored
	var (
		flag     = making(asBool, "", options{})
		count    = making(asUnsigned, "", options{})
		link     = making(asUnsigned, "", options{Flags: Link})
		date     = making(asUnsigned, "", options{Flags: dateTime})
		text     = making(asString, "", options{size: 31})
		small    = making(asUnsigned, "", options{bits: 8})
		celsius  = making(asSigned, "", options{scale: fixedPoint, unit: "°C"})
		delta    = making(asSigned, "", options{scale: fixedPoint, unit: "Δ°C"})
		plain    = making(asSigned, "", options{scale: fixedPoint})
		percent  = making(asSigned, "", options{scale: fixedPoint, unit: "%"})
		duration = making(asUnsigned, "", options{scale: 1000, unit: "s"})
		seconds  = making(asUnsigned, "", options{unit: "s", bits: 16})
		volts    = making(asUnsigned, "", options{scale: 1000, unit: "V"})
		memory   = making(asUnsigned, "", options{unit: "bytes"})
		state    = enum("DigitalState")
		filter   = enum("FilterChoice")
		mode     = enum("SettingMode")
		limit    = nested("DurationConstraint")
	)
	constraint := func(members ...member) builtIn {
		return builtIn{members: append(members, flag(50, "enabled", S), flag(51, "limiting", R))}
	}
	return map[string]builtIn{
		"SysInfo": {SysInfo, []member{
			making(asBytes, "", options{})(1, "deviceId", R),
			text(2, "version", R),
			enum("Platform")(3, "platform", R),
			text(7, "protocolVersion", R),
			text(8, "releaseDate", R),
			text(9, "protocolDate", R),
			count(10, "ip", R|ipAddress),
			duration(11, "uptime", R|L),
			making(asUnsigned, "", options{scale: 1000, unit: "1/s"})(12, "updatesPerSecond", R|L),
			date(13, "systemTime", 0),
			text(14, "timeZone", S),
			enum("TemperatureUnit")(15, "tempUnit", S),
			small(16, "displayBrightness", S),
			volts(17, "voltage5", R|L),
			volts(18, "voltageExternal", R|L),
			memory(19, "memoryFree", R|L),
			memory(20, "memoryFreeContiguous", R|L),
			memory(21, "memoryFreeLowest", R|L),
		}},
		"TempSensorMock": {301, []member{
			celsius(1, "value", R|L),
			flag(3, "connected", L|S),
			celsius(4, "setting", S),
			repeated(nested("Fluctuation")(5, "fluctuations", S)),
		}},
		"TempSensorOneWire": {302, []member{
			celsius(1, "value", R|L),
			delta(3, "offset", S),
			making(asFixed64, "", options{})(4, "address", S|hexed),
			link(5, "oneWireBusId", R),
		}},
		"SetpointSensorPair": {303, []member{
			link(2, "sensorId", S),
			celsius(5, "setting", R|L),
			celsius(6, "value", R|L),
			flag(7, "enabled", S),
			celsius(8, "storedSetting", L|S),
			filter(9, "filter", S),
			delta(10, "filterThreshold", S),
			celsius(11, "valueUnfiltered", R|L),
			flag(12, "resetFilter", 0),
			link(13, "claimedBy", R),
			mode(14, "settingMode", S),
			celsius(15, "desiredSetting", R|L),
		}},
		"Pid": {304, []member{
			link(1, "inputId", S),
			link(2, "outputId", S),
			celsius(5, "inputValue", R|L),
			celsius(6, "inputSetting", R|L),
			plain(7, "outputValue", R|L),
			plain(8, "outputSetting", R|L),
			flag(11, "enabled", L|S),
			flag(12, "active", R|L),
			making(asSigned, "", options{scale: fixedPoint, unit: "1/°C"})(13, "kp", S),
			seconds(14, "ti", S),
			seconds(15, "td", S),
			plain(16, "p", R|L),
			plain(17, "i", R|L),
			plain(18, "d", R|L),
			delta(19, "error", R|L),
			making(asSigned, "", options{scale: 256})(20, "integral", R|L),
			making(asSigned, "", options{scale: 1 << 19})(21, "derivative", R|L),
			plain(23, "integralReset", L),
			delta(24, "boilPointAdjust", S),
			plain(25, "boilMinOutput", S),
			flag(26, "boilModeActive", R|L),
			filter(27, "derivativeFilter", R),
			filter(28, "derivativeFilterChoice", S),
		}},
		"ActuatorPwm": {307, []member{
			link(1, "actuatorId", S),
			duration(3, "period", S),
			percent(4, "setting", R|L),
			percent(5, "value", R|L),
			flag(8, "enabled", S),
			percent(9, "desiredSetting", R|L),
			link(10, "claimedBy", R),
			percent(11, "storedSetting", L|S),
			mode(12, "settingMode", S),
			nested("AnalogConstraints")(13, "constraints", S),
		}},
		"DigitalActuator": {318, []member{
			link(1, "hwDevice", S),
			small(2, "channel", S),
			state(3, "state", R|L),
			flag(4, "invert", S),
			state(6, "desiredState", R|L),
			enum("TransitionDurationPreset")(7, "transitionDurationPreset", S),
			duration(8, "transitionDurationSetting", S),
			duration(9, "transitionDurationValue", R),
			link(10, "claimedBy", R),
			state(11, "storedState", L|S),
			mode(12, "settingMode", S),
			nested("DigitalConstraints")(13, "constraints", S),
		}},
		"TempSensorExternal": {328, []member{
			flag(1, "enabled", S),
			making(asUnsigned, "", options{unit: "s"})(2, "timeout", S),
			celsius(3, "setting", L|S),
			date(4, "lastUpdated", R|L),
			celsius(5, "value", R|L),
		}},
		"Fluctuation": {members: []member{delta(1, "amplitude", L|S), duration(2, "period", S)}},
		"AnalogConstraints": {members: []member{
			nested("ValueConstraint")(1, "min", S),
			nested("ValueConstraint")(2, "max", S),
			nested("BalancedConstraint")(3, "balanced", S),
		}},
		"DigitalConstraints": {members: []member{
			limit(1, "minOff", S),
			limit(2, "minOn", S),
			limit(3, "delayedOff", S),
			limit(4, "delayedOn", S),
			nested("MutexedConstraint")(5, "mutexed", S),
		}},
		"ValueConstraint": constraint(plain(1, "value", S)),
		"BalancedConstraint": constraint(
			link(1, "balancerId", S),
			making(asUnsigned, "", options{scale: fixedPoint})(2, "granted", R),
		),
		"DurationConstraint": constraint(duration(1, "duration", S), duration(52, "remaining", R)),
		"MutexedConstraint": constraint(
			link(1, "mutexId", S),
			duration(2, "extraHoldTime", S),
			flag(4, "hasLock", R),
			duration(52, "remaining", R),
		),
	}
}

func commonEnums() (enums []*descriptorpb.EnumDescriptorProto) {
	add := func(name string, numbers []int32, values ...string) {
		e := &descriptorpb.EnumDescriptorProto{Name: &name}
		for i, value := range values {
			number := int32(i)
			if numbers != nil {
				number = numbers[i]
			}
			e.Value = append(e.Value, &descriptorpb.EnumValueDescriptorProto{Name: &value, Number: &number})
			if int(number) < i {
				e.Options = &descriptorpb.EnumOptions{AllowAlias: proto.Bool(true)}
			}
		}
		enums = append(enums, e)
	}
	add("Platform", []int32{0, 3, 6, 8, 100, 200},
		"PLATFORM_UNKNOWN", "PLATFORM_GCC", "PLATFORM_PHOTON", "PLATFORM_P1", "PLATFORM_ESP", "PLATFORM_SIM")
	add("TemperatureUnit", nil, "TEMP_CELSIUS", "TEMP_FAHRENHEIT")
	add("FilterChoice", nil,
		"FILTER_NONE", "FILTER_15s", "FILTER_45s", "FILTER_90s", "FILTER_3m", "FILTER_10m", "FILTER_30m")
	add("SettingMode", nil, "STORED", "CLAIMED")
	add("DigitalState", []int32{0, 1, 2, 3, 0, 1, 2},
		"STATE_INACTIVE", "STATE_ACTIVE", "STATE_UNKNOWN", "STATE_REVERSE", "Inactive", "Active", "Unknown")
	add("TransitionDurationPreset", nil, "ST_OFF", "ST_FAST", "ST_MEDIUM", "ST_SLOW", "ST_CUSTOM")
	return enums
}

// Common returns the schema of the blocks that are built in.
func Common() Schema {
	file := &descriptorpb.FileDescriptorProto{
		Name:     new("common"),
		Package:  new(commonPackage),
		Syntax:   new("proto3"),
		EnumType: commonEnums(),
	}
	messages := commonMessages()
	all := map[protoreflect.FullName]options{}
	for name, message := range messages {
		built := &descriptorpb.DescriptorProto{Name: &name}
		for _, m := range message.members {
			field := &descriptorpb.FieldDescriptorProto{
				Name:   &m.name,
				Number: &m.number,
				Type:   &m.wire,
				Label:  descriptorpb.FieldDescriptorProto_LABEL_OPTIONAL.Enum(),
			}
			if m.list {
				field.Label = descriptorpb.FieldDescriptorProto_LABEL_REPEATED.Enum()
			}
			if m.of != "" {
				field.TypeName = &m.of
			}
			built.Field = append(built.Field, field)
			all[protoreflect.FullName(commonPackage+"."+name+"."+m.name)] = m.options
		}
		file.MessageType = append(file.MessageType, built)
	}
	compiled, err := protodesc.NewFile(file, nil)
	if err != nil {
		panic(err) // the table is fixed
	}
	s := Schema{}
	for name, message := range messages {
		if message.block != 0 {
			s[message.block] = &Kind{
				Type:    message.block,
				Name:    name,
				options: all,
				message: compiled.Messages().ByName(protoreflect.Name(name)),
			}
		}
	}
	return s
}
