package config

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"powerkeyd/globalactions"
)

// frames are sound files around the keys that cannot stand alone.
var frames = map[string]string{
	"bind.":             "[[bind]]\nkeys = 'a'\naction = 'reboot'\n",
	"bind.run":          "[[bind]]\nkeys = 'a'\n",
	"bind.user":         "[[bind]]\nkeys = 'a'\nrun = ['x']\n",
	"when.":             "[[when]]\nkey = 'a'\nmains = false\naction = 'poweroff'\n",
	"when.run":          "[[when]]\nkey = 'a'\n",
	"when.user":         "[[when]]\nkey = 'a'\nrun = ['x']\n",
	"when.every":        "[[when]]\ncommand = ['x']\nrun = ['x']\n",
	"when.zone":         "[[when]]\ntemperatureAbove = 80\nrun = ['x']\n",
	"bind.on":           "[[bind]]\nkeys = 'a'\nrun = ['x']\n",
	"bind.repeat":       "[[bind]]\nkeys = 'a'\nrun = ['x']\n",
	"bind.modifier":     "[[bind]]\nkeys = 'btn_mode'\nrun = ['x']\n",
	"gpio.":             "[[gpio]]\nline = 'x'\nkey = 'a'\n",
	"gpio.output":       "[[gpio]]\nline = 'x'\n",
	"gpio.pulse":        "[[gpio]]\nline = 'x'\noutput = 'cut'\n",
	"shutdown.cut.i2c.": "[shutdown.cut.i2c]\nbus = 1\naddress = 9\nwrite = 1\n",
	"supply.":           "[[supply]]\nname = 'x'\nchip = 'pijuice'\n",
	"supply.chip":       "[[supply]]\nname = 'x'\n",
	"supply.i2c.":       "[[supply]]\nchip = 'pijuice'\n[supply.i2c]\n",
	"supply.empty":      packFrame, "supply.full": packFrame, "supply.shunt": packFrame, "supply.discharging": packFrame,
	"menu.items.wake": "[[menu.items]]\naction = 'poweroff'\n",
	"bind.wake":       "[[bind]]\nkeys = ['a']\naction = 'poweroff'\n",
	"when.wake":       "[[when]]\nkey = 'a'\naction = 'poweroff'\n",
	"fan.":            "[fan]\nchip = 'argon'\n",
	"device.":         "[[device]]\nname = 'x'\n",
	"menu.items.":     "[[menu.items]]\naction = 'reboot'\n",
}

const packFrame = "[[supply]]\nchip = 'ina219'\nempty = 3\nfull = 4\n"

// withValue is a file that gives the dotted key the value.
func withValue(name, value string) string {
	dot := strings.LastIndex(name, ".") + 1
	frame, ok := frames[name]
	if !ok {
		frame, ok = frames[name[:dot]]
	}
	if !ok {
		return name + " = " + value
	}
	return regexp.MustCompile("(?m)^"+name[dot:]+" = .*\n").ReplaceAllString(frame, "") + name[dot:] + " = " + value
}

func TestEveryAdvisedValueIsAccepted(t *testing.T) {
	mend := regexp.MustCompile(`(?:[;:] (?:write|did you mean|use)|needs quotes:) (.*)`)
	value := regexp.MustCompile(`\[\[.*\]\]|\[".*?"\]|"[^"]*"|\b(?:0x[0-9a-f]+|\d+|true|false)\b`)
	// What the advice itself, or the choice of the assistant, asks of another key.
	provisos := map[string]string{"longer than debounce": "debounce = 0\n", "shorter than longPressTimeout": "longPressTimeout = '2s'\n"}
	tried := map[[3]string]bool{}
	for _, name := range append(leaves("", topKeys()), "menu.items.action") {
		for _, bad := range []string{
			`0`, `1`, `2`, `15`, `63`, `200`, `500`, `99999999`, `-1`, `0.0001`, `true`, `yes`, `5ms`, `[]`, `[1]`, `{}`,
			`""`, `"x y/z"`, `"1ns"`, `"100ms"`, `"999h"`, `"mneu"`, `"pwer"`, `["1ns", "999h"]`,
		} {
			_, err := Parse("f", []byte(withValue(name, bad)))
			if err == nil {
				continue
			}
			m := mend.FindStringSubmatch(err.Error())
			if m == nil {
				continue
			}
			before := "assistCommand = ['x']\n"
			if name == "assistCommand" {
				before = ""
			}
			for words, setting := range provisos {
				if strings.Contains(m[1], words) {
					before += setting
				}
			}
			advice, _, _ := strings.Cut(m[1], " for code ")
			advice = strings.ReplaceAll(advice, "[[when]]", "") // a table, not a value
			for _, v := range value.FindAllString(advice, -1) {
				if tried[[3]string{name, before, v}] {
					continue
				}
				tried[[3]string{name, before, v}] = true
				_, refusal := Parse("f", []byte(before+withValue(name, v)))
				if refusal != nil && strings.Contains(err.Error(), " entry ") {
					_, refusal = Parse("f", []byte(before+withValue(name, "["+v+"]")))
				}
				if refusal != nil && name == "bind.pulse" { // one end of a range
					_, asFirst := Parse("f", []byte(withValue(name, "["+v+", '10m']")))
					if _, refusal = Parse("f", []byte(withValue(name, "['1ms', "+v+"]"))); asFirst == nil {
						refusal = nil
					}
				}
				if refusal != nil && !strings.Contains(refusal.Error(), "needs the volts of its pack") { // the next step for that chip
					t.Errorf("%v\nbut then: %v", err, refusal)
				}
			}
		}
	}
	if len(tried) < 500 {
		t.Errorf("found only %d advised values", len(tried))
	}
}

func TestMenuTimeoutMustOutlastTheGuard(t *testing.T) {
	mustParse(t, fmt.Sprintf("menu.timeout = %q", globalactions.GuardTime+1))
	if _, err := Parse("f", fmt.Appendf(nil, "menu.timeout = %q", globalactions.GuardTime)); err == nil {
		t.Error("a dialog may close before it takes an answer")
	}
}
