// Meter is the stopwatch of the benchmarks and the endurance test. It runs in
// the guest, presses keys by writing to event nodes, and prints each
// measurement as a line "name number", with times in nanoseconds.
//
//	meter command ROUNDS NAME,NODE,KEY,EDGE...  from a key edge until NAME's file appears
//	meter lines LINE                            from each edge of a GPIO line until the next file appears
//	meter idle DURATION NAME,PID...             for each time that NAME wakes: its context switches
//	meter hold ROUNDS NODE KEY DURATION         lateness of a hold, and of a bare timer
//	meter menu ROUNDS NODE KEYBOARD             from the threshold until the menu is visible
//	meter press ROUNDS CLIENTS NODE KEY...      taps, each awaited by all clients
//	meter decide [NODE EDGE | COMMAND]          marks the kernel log, then asks to power off
//	meter decide NODE hold|confirm              the same at a hold's threshold, or at the tap that confirms it
package main

import (
	"encoding/binary"
	"fmt"
	"log"
	"os"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/control"
	"powerkeyd/internal/core/event"
)

const (
	keyEsc   = 1
	keyPower = 116
)

func main() {
	log.SetFlags(0)
	args := os.Args[2:]
	switch os.Args[1] {
	case "command":
		command(number(args[0]), args[1:])
	case "lines":
		lines(number(args[0]))
	case "idle":
		idle(must(time.ParseDuration(args[0])), args[1:])
	case "hold":
		hold(number(args[0]), open(args[1], number(args[2])), must(time.ParseDuration(args[3])))
	case "timer":
		timer()
	case "menu":
		menu(number(args[0]), open(args[1], keyPower), open(args[2], keyEsc))
	case "press":
		press(number(args[0]), number(args[1]), args[2], args[3:])
	case "decide":
		decide(args)
	default:
		log.Fatalf("meter: %q is unknown", os.Args[1])
	}
}

func check(err error) {
	if err != nil {
		log.Fatal("meter: ", err)
	}
}

func must[T any](value T, err error) T { check(err); return value }

func number(s string) int { return must(strconv.Atoi(s)) }

func now() time.Duration {
	var ts unix.Timespec
	check(unix.ClockGettime(unix.CLOCK_MONOTONIC, &ts))
	return time.Duration(ts.Nano())
}

func report(name string, d time.Duration) { fmt.Println(name, d.Nanoseconds()) }

type key struct {
	node *os.File
	code uint16
}

func open(node string, code int) key {
	return key{must(os.OpenFile(node, os.O_WRONLY, 0)), uint16(code)}
}

// set sends an edge, and returns the time just before it.
func (k key) set(value int) time.Duration {
	type inputEvent struct {
		Time       unix.Timeval
		Type, Code uint16
		Value      int32
	}
	packet := must(binary.Append(nil, binary.NativeEndian,
		[]inputEvent{{Type: unix.EV_KEY, Code: k.code, Value: int32(value)}, {Type: unix.EV_SYN}}))
	at := now()
	must(k.node.Write(packet))
	return at
}

// tapUntil begins a tap, and stops after the edge that a program acts on.
func (k key) tapUntil(edge int, before func()) time.Duration {
	if edge == 0 {
		k.set(1)
		time.Sleep(100 * time.Millisecond)
	}
	before()
	return k.set(edge)
}

type watcher struct{ *control.Client }

func watch() watcher {
	c := must(control.Dial(control.DefaultPath))
	must(c.Call(control.Request{Op: control.OpWatch}))
	return watcher{c}
}

func (w watcher) await(kind event.Type) event.Event {
	w.SetDeadline(time.Now().Add(time.Minute))
	for {
		if e := must(w.Next()); e.Event == kind {
			return e
		}
	}
}
