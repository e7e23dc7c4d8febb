package machine

import (
	"os"
	"slices"
	"testing"
	"testing/fstest"
)

func TestRebootModesComeFromAnyNode(t *testing.T) {
	tree := fstest.MapFS{}
	for file, value := range map[string]string{
		"grf/reboot-mode/mode-normal": "RB\xc3\x00", "grf/reboot-mode/mode-loader": "RB\xc3\x01", "grf/reboot-mode/mode-system": "RB\xc3\x00",
		"grf/reboot-mode/offset": "\x00\x00\x02\x00", "pmic/pon/mode-edl": "RB\xc3\x00",
		"usb/mode-switch": "", "lcd/mode-gpios": "123456789012", "__overrides__/mode-x": "1234", "mode-node/status": "okay",
	} {
		tree[file] = &fstest.MapFile{Data: []byte(value)}
	}
	want := []RebootMode{{"loader", false}, {"normal", true}, {"system", true}, {"edl", false}}
	if got := findRebootModes(tree); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := findRebootModes(os.DirFS(t.TempDir() + "/none")); got != nil {
		t.Errorf("without a device tree: %v", got)
	}
}
