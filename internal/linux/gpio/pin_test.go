package gpio

import (
	"os"
	"path/filepath"
	"testing"
)

func TestPinUser(t *testing.T) {
	dir := t.TempDir()
	for name, content := range map[string]string{
		"loose/gpio-ranges": "GPIO ranges handled:\n0: bank0 GPIOS [4294967295 - 30] PINS [0 - 31]\n0: bank1 GPIOS [32 - 63] PINS [32 - 63]\n",
		"loose/pinmux-pins": "Pinmux settings per pin\n" +
			"pin 1 (a1): (MUX UNCLAIMED) (GPIO UNCLAIMED)\n" +
			"pin 2 (a2): pinctrl (GPIO UNCLAIMED) (HOG) function pmic group irq\n" +
			"pin 3 (a3): 1000.i2c (GPIO UNCLAIMED) function alt0 group a3\n" +
			"pin 4 (a4): keys bank0:4 function gpio_in group a4\n" +
			"pin 35 (b3): 2000.serial bank1:35 function uart2 group uart2m0\n",
		"strict/gpio-ranges": "GPIO ranges handled:\n64: soc GPIOS [64 - 64] PINS [7 - 7]\n",
		"strict/pinmux-pins": "Pinmux settings per pin\npin 7 (PC0): device 3000.spi function spi0 group PC0\n",
	} {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, tt := range []struct {
		label  string
		offset int
		want   string
	}{
		{"bank0", 1, ""}, {"bank0", 2, ""}, {"bank0", 3, "1000.i2c"}, {"bank0", 4, ""}, {"bank0", 35, ""},
		{"bank1", 3, "2000.serial"}, {"soc", 64, "3000.spi"}, {"soc", 7, ""}, {"expander", 3, ""},
	} {
		if got := (Info{Line: Line{Offset: tt.offset}, Label: tt.label}).pinUser(dir); got != tt.want {
			t.Errorf("%s:%d: got %q, want %q", tt.label, tt.offset, got, tt.want)
		}
	}
}
