//go:build board

package board_test

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"powerkeyd/test/board"
)

// TestDoctorAdvice follows the doctor from a keyboard that only lists the key to a
// button that cannot report a hold, and ends by doing what it says.
func TestDoctorAdvice(t *testing.T) {
	t.Parallel()
	const keySleep, keyWakeup = 142, 143
	p := &patient{t: t, Board: board.Boot(t, board.Spec{
		Config: "longPressOnPowerBehavior = 3\n", Disk: true, Without: []string{"gpio_keys"}, Modules: []string{"overlay"},
		DeviceTree: `compatible = "raspberrypi,4-model-b", "linux,dummy-virt";`,
	})}
	p.Plug(board.DeviceSpec{Name: "USB Keyboard System Control", Keys: []uint16{board.KeyPower, keySleep, keyWakeup}})
	p.Run("mkdir -p /var/lib/powerkeyd /data/state /tmp/upper /tmp/work; mount --bind /data/state /var/lib/powerkeyd")
	p.StartDaemon()
	findings := p.Run("powerkeyctl doctor")
	p.says(findings, "only on a keyboard")
	p.says(findings, "add the line dtoverlay=gpio-shutdown")
	p.says(findings, "loses them: changes to the settings")
	p.Run("mount -t overlay -o lowerdir=/data/state,upperdir=/tmp/upper,workdir=/tmp/work none /var/lib/powerkeyd")
	p.says(p.Run("powerkeyctl doctor"), "loses them: the history and the marker that safe mode needs")

	button := p.Plug(board.DeviceSpec{Name: "pmic [key]", Keys: []uint16{board.KeyPower}})
	p.Wait(`device added: "pmic [key]"`)
	instant := func() {
		p.Play(button.Packet(0, board.Event{Type: 1, Code: board.KeyPower, Value: 1}, board.Event{Type: 1, Code: board.KeyPower}))
	}
	p.hears(instant, "holds: came up at once")
	instant()
	p.StaysOn(time.Second)

	var report struct{ Findings []struct{ Paste string } }
	if err := json.Unmarshal([]byte(p.ReadFile("/tmp/listen1.json")), &report); err != nil {
		t.Fatal(err)
	}
	var settings strings.Builder
	settings.WriteString(p.ReadFile("/etc/powerkeyd/powerkeyd.toml"))
	for _, f := range report.Findings {
		settings.WriteString(f.Paste)
	}
	p.WriteFile("/etc/powerkeyd/powerkeyd.toml", settings.String())
	p.Run("powerkeyctl reload")
	p.Until("powerkeyctl doctor | grep -q 'its tap counts as the long press'")
	instant()
	p.WaitPowerDown()
}
