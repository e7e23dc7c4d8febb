//go:build board

package board_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"powerkeyd/test/board"
)

// costs holds one sample of each measure for every boot.
type costs struct {
	start, reload, press, hooks []time.Duration
	privateKB                   []int
}

// expander is gpiochip1, with 40 lines that all read low.
const expander = `i2c { #address-cells = <1>; #size-cells = <0>;
	expander@20 { compatible = "nxp,pca9505"; reg = <0x20>; gpio-controller; #gpio-cells = <2>; interrupts = <0 100 4>; };
};`

// dropIn is the nth file of conf.d: four bindings and a rule, and in two of five a line.
func dropIn(n int) string {
	var config strings.Builder
	for i := 4 * n; i < 4*(n+1); i++ {
		fmt.Fprintf(&config, "[[bind]]\nkeys = ['power', %d]\nhold = '%ds'\naction = 'nothing'\n", 16+i%40, 1+i/40)
	}
	state := fmt.Sprint("key = ", 16+n%40)
	if n%2 == 1 {
		state = fmt.Sprint("temperatureAbove = ", 50+n)
	}
	fmt.Fprintf(&config, "[[when]]\n%s\nfor = '%dm'\nrun = ['true']\n", state, 1+n)
	if n%5 < 2 {
		fmt.Fprintf(&config, "[[gpio]]\nline = 'gpiochip1:%d'\nkey = %d\nactive = 'high'\n", n/5*2+n%5, 16+n%40)
	}
	return config.String()
}

// sample measures a board with 5 devices, 2 lines, 20 bindings, 5 rules, 5 files in
// conf.d, 10 hooks and 10 clients, all times size.
func (c *costs) sample(tb *testing.B, size int) {
	spec := board.Spec{
		CPUs: benchCPUs(), I2C: true, DeviceTree: expander, Setup: fakeSensors, Programs: withMeter, Files: map[string]string{},
		Config: "debounce = '0s'\n[[bind]]\nkeys = ['f13']\naction = 'nothing'\n",
	}
	for n := range 5 * size {
		spec.Files[fmt.Sprintf("/etc/powerkeyd/conf.d/%02d.toml", n)] = dropIn(n)
	}
	for i := range 10 * size {
		spec.Files[fmt.Sprintf("/etc/powerkeyd/shutdown.d/%03d-hook", i)] = "#!/bin/sh\n"
	}
	b := board.Boot(tb, spec)
	keys := b.Plug(board.DeviceSpec{Name: "keys", Keys: []uint16{keyF13}})
	for range 5*size - 1 {
		b.Plug(board.PowerButton)
	}

	timed := func(f func()) time.Duration { began := time.Now(); f(); return time.Since(began) }
	var pid int
	c.start = append(c.start, timed(func() { pid = b.Start("exec powerkeyd").PID; b.Wait("ready: ") }))
	if lines := countOf(tb, b, "powerkeyctl devices | grep -c 'a ..gpio.. table names it'"); lines != 2*size {
		tb.Fatalf("%d lines are read, want %d", lines, 2*size)
	}
	var reloads []time.Duration
	for range 5 {
		reloads = append(reloads, timed(func() { b.Run(fmt.Sprint("kill -HUP ", pid)); b.Wait("reloaded") }))
	}
	c.reload = append(c.reload, median(reloads))
	c.press = append(c.press, median(meter(tb, b, "press 49 %d %s %d", 10*size, keys.Path, keyF13)["press"]))
	c.privateKB = append(c.privateKB, residentKB(tb, b, "Anonymous", pid))

	b.Start("powerkeyctl poweroff")
	var ms time.Duration
	if _, err := fmt.Sscanf(b.Wait("step hooks: done in"), "step hooks: done in %d ms", &ms); err != nil {
		tb.Fatal(err)
	}
	c.hooks = append(c.hooks, ms*time.Millisecond)
	b.WaitPowerDown()
}

func BenchmarkScale(tb *testing.B) {
	var usual, tenfold costs
	for range 3 {
		usual.sample(tb, 1)
		tenfold.sample(tb, 10)
	}
	printHeading("Measure", "Usual", "Ten times", "Ratio")
	printGrowth("Start until ready", inMS, usual.start, tenfold.start)
	printGrowth("Reload", inMS, usual.reload, tenfold.reload)
	printGrowth("A tap, until every client has it", inMS, usual.press, tenfold.press)
	printGrowth("The hooks, one after another", inMS, usual.hooks, tenfold.hooks)
	printGrowth("Memory not backed by a file, while busy", inMB, usual.privateKB, tenfold.privateKB)
}

func printGrowth[T time.Duration | int](measure string, format func(T) string, few, many []T) {
	a, b := median(few), median(many)
	printRow(measure, format(a), format(b), ratio(b, a))
}
