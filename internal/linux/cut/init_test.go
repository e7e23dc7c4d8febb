package cut

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestInitGap(t *testing.T) {
	const systemd, debian, sysvinit, hook = "/run/systemd/system", "/etc/init.d/sendsigs", "/run/initctl", HookDir + "/" + HookName
	for _, c := range []struct {
		files  []string
		linked bool
		want   string
	}{
		{[]string{systemd, hook}, false, ""},
		{[]string{systemd}, false, "is missing"},
		{[]string{debian, sysvinit, hook}, false, "ln -s"},
		{[]string{debian, sysvinit, hook}, true, ""},
		{[]string{debian, sysvinit, hook, debianHook}, false, "last round of killing"}, // a UPS's own
		{[]string{debian, hook}, true, "last round of killing"},                        // runit never runs the halt script
		{[]string{hook}, false, "last round of killing"},
	} {
		root := t.TempDir()
		for _, path := range c.files {
			if err := os.MkdirAll(filepath.Join(root, path), 0o755); err != nil {
				t.Fatal(err)
			}
		}
		if c.linked {
			if err := os.Symlink(root+hook, root+debianHook); err != nil {
				t.Fatal(err)
			}
		}
		got := initGap(root)
		if (got == "") != (c.want == "") || !strings.Contains(got, c.want) || got != "" && !strings.Contains(got, "gpio-poweroff") {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}
