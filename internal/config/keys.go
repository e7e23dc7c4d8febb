package config

import (
	"reflect"
	"time"

	"powerkeyd/internal/core/action"
	"powerkeyd/shutdown"
)

// foreignTags holds the tags for the fields of other packages' structs, by name.
var foreignTags = map[reflect.Type]reflect.Type{
	reflect.TypeFor[action.Action]():          reflect.TypeFor[actionKeys](),
	reflect.TypeFor[shutdown.Options]():       reflect.TypeFor[shutdownKeys](),
	reflect.TypeFor[shutdown.DirectOptions](): reflect.TypeFor[directKeys](),
}

type actionKeys struct {
	Name   action.Name `toml:"action"`
	Reason string      `toml:"reason" text:"reason"`
	Force  bool        `toml:"force"`
	Argv   []string    `toml:"run" as:"command"`
	User   string      `toml:"user" text:"optionalWord"`
}

// A duration without a range is a step's time limit: never endless, or zero.
const limitRange = "1ms 2h"

type shutdownKeys struct {
	Backend               string        `toml:"backend" oneOf:"auto logind init direct"`
	CheckTimeout          time.Duration `toml:"checkTimeout"`
	GuardCommand          []string      `toml:"guardCommand" as:"command"`
	GuardTimeout          time.Duration `toml:"guardTimeout"`
	MiscPartition         string        `toml:"miscPartition" text:"optionalPath"`
	PrepareCommand        []string      `toml:"prepareCommand" as:"command"`
	PrepareTimeout        time.Duration `toml:"prepareTimeout"`
	RecordTimeout         time.Duration `toml:"recordTimeout"`
	AwakeTimeout          time.Duration `toml:"awakeTimeout"`
	AnimationCommand      []string      `toml:"animationCommand" as:"command"`
	AnimationTimeout      time.Duration `toml:"animationTimeout"`
	HooksDir              string        `toml:"hooksDir" text:"optionalPath"`
	HookTimeout           time.Duration `toml:"hookTimeout"`
	ClientTimeout         time.Duration `toml:"clientTimeout"`
	StopServices          []string      `toml:"stopServices" text:"word"`
	StopCommands          [][]string    `toml:"stopCommands"`
	StopTimeout           time.Duration `toml:"stopTimeout"`
	Radios                []string      `toml:"radios" text:"radio"`
	RadioTimeout          time.Duration `toml:"radioTimeout"`
	StateFiles            []string      `toml:"stateFiles" text:"pathGlob"`
	StateFileTimeout      time.Duration `toml:"stateFileTimeout"`
	HistoryTimeout        time.Duration `toml:"historyTimeout"`
	Unmount               []string      `toml:"unmount" text:"path"`
	FlushTimeout          time.Duration `toml:"flushTimeout"`
	Vibration             time.Duration `toml:"vibration" range:"0s 10s"`
	ReleaseTimeout        time.Duration `toml:"releaseTimeout"`
	HandOverTimeout       time.Duration `toml:"handOverTimeout"`
	TakeOverTimeout       time.Duration `toml:"takeOverTimeout"`
	PowerOffIfRebootFails bool          `toml:"powerOffIfRebootFails"`
	ThermalTimeout        time.Duration `toml:"thermalTimeout"`
	Direct                directKeys    `toml:"direct"`
	Cut                   Cut           `toml:"cut" as:"later"`
}

type directKeys struct {
	KillTimeout  time.Duration `toml:"killTimeout"`
	Critical     []string      `toml:"critical" text:"plain"`
	StallTimeout time.Duration `toml:"stallTimeout"`
	Fsck         bool          `toml:"fsck"`
	FsckTimeout  time.Duration `toml:"fsckTimeout"`
	Watchdog     string        `toml:"watchdog" text:"optionalPath"`
}
