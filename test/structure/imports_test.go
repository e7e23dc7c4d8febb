// Package structure holds the tree to what its folders' names promise.
package structure

import (
	"os/exec"
	"strings"
	"testing"
)

func TestFoldersImportOnlyWhatTheyMay(t *testing.T) {
	for _, rule := range []struct {
		name      string
		packages  []string
		forbidden string
	}{
		{"core imports no linux", []string{"powerkeyd/internal/core/..."}, "powerkeyd/internal/linux"},
		{"linux knows no configuration", []string{"powerkeyd/internal/linux/..."}, "powerkeyd/internal/config"},
		{"the daemon carries no language", []string{"powerkeyd/cmd/powerkeyd"}, "powerkeyd/configs/languages"},
		{
			"nothing resident imports ctl",
			[]string{"powerkeyd/cmd/powerkeyd", "powerkeyd/cmd/powerkey-lines", "powerkeyd/cmd/powerkey-screen"},
			"powerkeyd/internal/ctl",
		},
	} {
		t.Run(rule.name, func(t *testing.T) {
			dependencies(t, rule.forbidden+"/...") // fails if the folder has been renamed
			for pkg, deps := range dependencies(t, rule.packages...) {
				for _, dep := range deps {
					if strings.HasPrefix(dep+"/", rule.forbidden+"/") {
						t.Errorf("%s depends on %s", pkg, dep)
					}
				}
			}
		})
	}
}

// dependencies lists all that each package imports, directly or not.
func dependencies(t *testing.T, patterns ...string) map[string][]string {
	t.Helper()
	list := exec.Command("go", append([]string{"list", "-f", `{{.ImportPath}} {{join .Deps " "}}`}, patterns...)...)
	list.Stderr = t.Output()
	out, err := list.Output()
	if err != nil || len(out) == 0 {
		t.Fatalf("go list %s found nothing: %v", patterns, err)
	}
	all := map[string][]string{}
	for line := range strings.Lines(string(out)) {
		names := strings.Fields(line)
		all[names[0]] = names[1:]
	}
	return all
}
