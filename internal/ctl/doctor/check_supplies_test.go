package doctor

import (
	"strings"
	"testing"

	"powerkeyd/internal/core/supply"
)

func TestWouldItFireIfTheBatteryRanFlat(t *testing.T) {
	battery := func(f fake, name, files string) {
		for file := range strings.FieldsSeq("type=Battery " + files) {
			file, value, _ := strings.Cut(file, "=")
			f.write("/sys/class/power_supply/"+name+"/"+file, value+"\n")
		}
	}
	with := func(files, rule string) func(fake) {
		return func(f fake) { battery(f, "bat", files); f.when(rule) }
	}
	const percent, volts = "batteryBelow = 15", "voltageBelow = 3.3"
	check(t, []scenario{
		{"a bare gauge", with("capacity=80", percent), ""},
		{"no level", with("status=Discharging", percent), "problem when: ... cannot fire: bat: it gives no percentage ... voltageBelow"},
		{"no volts", with("capacity=80", volts), "problem when: ... cannot fire: bat: it gives no voltage"},
		{"uncalibrated", with("capacity=0 voltage_now=4100000", percent), "problem when: ... 0% at 4.1 V"},
		{"one cell's limit on two", with("voltage_now=8000000", volts), "problem when: ... whole pack"},
		{"two cells' limit on one", with("voltage_now=4000000", "voltageBelow = 6.6"), "note when: ... as soon as that discharges"},
		{"a charger beside it", func(f fake) { battery(f, "bq24190", "status=Full"); with("capacity=80", percent)(f) }, "note supply: the battery bq24190 does not count"},
		{"a second battery", func(f fake) { battery(f, "case", "capacity=100"); with("capacity=80", percent)(f) }, "note when: ... only when all these are low: bat ... case"},
	})
}

func TestChipsAndTheFan(t *testing.T) {
	const ups, fan = "[[supply]]\nname = 'ups'\nchip = 'max17040'\n", "fan.chip = 'argon'"
	with := func(settings string, more func(fake)) func(fake) {
		return func(f fake) {
			f.write("/sys/class/thermal/thermal_zone0/temp", "50000\n")
			more(f)
			f.configure(settings)
			f.readSensors()
		}
	}
	reads := func(f fake) { f.status.Supplies = []supply.Status{{Name: "ups", Percent: new(80.0)}} }
	fanSays := func(problem string) func(fake) {
		return func(f fake) { f.write("/dev/i2c-1", ""); f.status.Fan = &supply.FanStatus{Problem: problem} }
	}
	check(t, []scenario{
		{"no bus", with(ups, func(fake) {}), "problem supply: ups: there is no /dev/i2c-1 ... dtparam=i2c_arm=on"},
		{"no i2c-dev", with(fan, func(f fake) { f.write("/sys/bus/i2c/devices/i2c-1/name", "") }), "problem fan: the fan cannot run: there is no /dev/i2c-1 | run modprobe i2c-dev"},
		{"it reads", with(ups, reads), ""},
		{"no line for the mains", with(ups+"mainsLost = 'prog3'", reads), `note supply: ... no line or device has the key "prog3"`},
		{"the fan runs", with(fan, fanSays("")), ""},
		{"it does not", with(fan, fanSays("no answer")), "problem fan: ... no answer"},
	})
}
