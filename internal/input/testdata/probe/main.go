// Probe shows what a Watcher delivers, for tests on the emulated board.
//
//	probe watch CONFIG   print each change; SIGHUP reloads, SIGUSR1 and SIGUSR2 turn steering on and off
//	probe read NODE      print a node's keys and switches, as any other program would get them
//	probe grab NODE      the same, with the node grabbed
//	probe info NODE      print what the node says about itself
//	probe driver NODE    print its switches, and what the device tree says about it
//	probe survey CONFIG  print the devices and lines, without taking any
//	probe drive LINE     hold a GPIO line high
package main

import (
	"fmt"
	"log"
	"os"
	"os/signal"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/config/load"
	"powerkeyd/internal/core/change"
	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/input"
	"powerkeyd/internal/linux/evdev"
	"powerkeyd/internal/linux/gpio"
)

func main() {
	mode, path := os.Args[1], os.Args[2]
	switch mode {
	case "watch":
		watch(path)
	case "survey":
		devices, warnings, err := input.Survey(must(load.File(path)), "/dev/input")
		for _, d := range must(devices, err) {
			fmt.Println(d.Name, d.Path, d.Used)
		}
		fmt.Println(len(warnings), "warnings")
		return
	case "drive":
		must(must(gpio.Scan().Find(path)).Line.Output(false, true))
		fmt.Println("other: driving")
		for {
			_ = unix.Pause() // until it is killed
		}
	}
	device := must(evdev.Open(path))
	if mode == "info" {
		info, axis := must(device.Info()), must(device.Axis(evdev.AbsY))
		fmt.Println(info.Name, info.Keys, "direct", info.Direct, "abs", info.HasType(evdev.EvAbs), "y", axis.Min, axis.Max)
		return
	}
	if mode == "driver" {
		info := must(device.Info())
		fmt.Println("switches", info.Switches.Names(), "debounced", info.Debounced, "press only", info.PressOnly)
		return
	}
	if mode == "grab" {
		must(0, device.Grab(true))
	}
	fmt.Println("other: listening")
	for {
		_, _ = unix.Poll([]unix.PollFd{{Fd: int32(device.Fd()), Events: unix.POLLIN}}, -1) // Read reports what matters
		for _, e := range must(device.Read(nil)) {
			if e.Type == evdev.EvKey {
				fmt.Println("other:", keycode.Key(e.Code), e.Value)
			} else if e.Type == evdev.EvSw {
				fmt.Println("other:", keycode.Switch(e.Code), e.Value)
			}
		}
	}
}

func watch(file string) {
	w := must(input.NewWatcher(must(load.File(file)), "/dev/input", false))
	signals, requests := make(chan os.Signal, 4), make(chan os.Signal, 4)
	signal.Notify(signals, unix.SIGHUP, unix.SIGUSR1, unix.SIGUSR2)
	go func() {
		for s := range signals {
			requests <- s
			w.Wake()
		}
	}()
	fmt.Println("probe: watching")
	for {
		changes, _ := w.Wait(input.Never)
		for _, c := range changes {
			line := "change: " + c.Kind.String()
			if c.Key != 0 {
				line += " " + c.Key.String()
			}
			if c.Kind == change.Switched || c.Kind == change.SwitchIs {
				line += " " + c.Switch.String()
			}
			if c.Kind == change.Switched || c.Kind == change.SwitchIs || c.Kind == change.KeyIs {
				line += fmt.Sprint(" ", c.On)
			}
			if c.Device != nil {
				line += " on " + c.Device.Name
			}
			fmt.Printf("%s %s@%d\n", line, c.Text, c.At)
		}
		for len(requests) > 0 {
			if s := <-requests; s == unix.SIGHUP {
				w.SetConfig(must(load.File(file)))
			} else {
				w.Steer(s == unix.SIGUSR1)
			}
			fmt.Println("probe: applied")
		}
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal("probe: ", err)
	}
	return value
}
