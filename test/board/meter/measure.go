package main

import (
	"bufio"
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/control"
	"powerkeyd/internal/core/event"
)

// hold hears of both deadlines in the same way, as a line from another process,
// so that its own waking counts equally against each.
func hold(rounds int, k key, length time.Duration) {
	daemon := must(net.Dial("unix", control.DefaultPath))
	fmt.Fprintln(daemon, `{"op":"watch"}`)
	events := bufio.NewReader(daemon)
	must(events.ReadSlice('\n'))

	bare := exec.Command(os.Args[0], "timer")
	deadlines, alarms := must(bare.StdinPipe()), bufio.NewReader(must(bare.StdoutPipe()))
	check(bare.Start())
	defer deadlines.Close()

	for range rounds {
		due := k.set(1) + length
		for line := []byte{}; !bytes.Contains(line, []byte(`"event":"gesture"`)); {
			line = must(events.ReadSlice('\n'))
		}
		report("hold", now()-due)
		k.set(0)
		time.Sleep(length / 2)

		due = now() + length
		fmt.Fprintln(deadlines, int64(due))
		must(alarms.ReadSlice('\n'))
		report("timer", now()-due)
	}
}

// timer sleeps in the kernel until each deadline that it reads.
func timer() {
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		due := unix.NsecToTimespec(int64(number(lines.Text())))
		for unix.ClockNanosleep(unix.CLOCK_MONOTONIC, unix.TIMER_ABSTIME, &due, nil) != nil {
			continue
		}
		must(os.Stdout.WriteString("\n"))
	}
}

func menu(rounds int, power, escape key) {
	w := watch()
	for range rounds {
		power.set(1)
		threshold := w.await(event.Gesture).MS
		report("menu", time.Duration(w.await(event.Visible).MS-threshold)*time.Millisecond)
		power.set(0)
		time.Sleep(500 * time.Millisecond) // a new dialog takes no answer
		escape.tapUntil(0, func() {})
		time.Sleep(1500 * time.Millisecond)
	}
}

// press taps the first key, and every 50th time one of the others. Each tap
// must give a gesture; a question that it opens gets a volume key's no, as the
// daemon lets no client dismiss one after another.
func press(rounds, clients int, node string, codes []string) {
	var keys []key
	for _, code := range codes {
		keys = append(keys, open(node, number(code)))
	}
	const keyVolumeDown = 114
	no := open(node, keyVolumeDown)
	var watchers []watcher
	for range clients {
		watchers = append(watchers, watch())
	}
	for i := range rounds {
		k := keys[0]
		if i%50 == 49 {
			k = keys[i/50%len(keys)]
		}
		at := k.set(1)
		k.set(0)
		var gesture event.Event
		for _, w := range watchers {
			gesture = w.await(event.Gesture)
		}
		report("press", now()-at)
		if gesture.Action == "confirm" {
			no.set(1)
			no.set(0)
		}
	}
}

func decide(args []string) {
	kmsg := must(os.OpenFile("/dev/kmsg", os.O_WRONLY, 0))
	mark := func() { must(kmsg.WriteString("<0>meter: decided\n")) }
	if len(args) == 1 {
		mark()
		check(exec.Command(args[0]).Run())
		return
	}
	const threshold = 500 * time.Millisecond
	power := open(args[0], keyPower)
	switch args[1] {
	case "hold":
		power.set(1)
		time.Sleep(threshold)
		mark()
		time.Sleep(100 * time.Millisecond)
		power.set(0)
	case "confirm": // the tap ends 2.5 s after the key first went down
		power.set(1)
		time.Sleep(2 * threshold)
		power.set(0)
		time.Sleep(1400 * time.Millisecond)
		power.tapUntil(0, mark)
	default:
		power.tapUntil(number(args[1]), mark)
	}
}
