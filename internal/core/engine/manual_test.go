package engine_test

import (
	"os"
	"strings"
	"testing"

	"powerkeyd/internal/core/engine"
)

// TestTheManualsCases acts out each configuration of the page on conditions.
func TestTheManualsCases(t *testing.T) {
	cases := casesOf(t, "conditions.md")
	if len(cases) != 5 {
		t.Errorf("the page has %d cases, and this test knows 5", len(cases))
	}
	car, ups, printer := cases["A car"], casesOf(t, "batteries.md")["A battery that the kernel knows"], cases["A 3D printer that must finish"]
	check(t, engine.NoDisplay, []timeline{
		{"the ignition goes off", car, "is-down:prog1 0, up:prog1 1000 -> started @1020, POWEROFF @61000"},
		{"or was off", car, "is-up:prog1 0 -> started @20, POWEROFF @300000"},
		{"outages", ups, "mains:on 0, battery:off 0, mains:off 1000, mains:on 9000, mains:off 10000 -> started @1020, cancelled @9020, started @10020, POWEROFF @610000"},
		{"a low battery", ups, "mains:off 0, battery:on 1000 -> started @20, started @1020, POWEROFF battery @31000"},
		{"a lid", cases["A lid"], "lid-is:off 0, lid:on 1000 -> started @1020, do suspend @3000"},
		{"an idle board", cases["Off when idle"], "idle:on 0 -> started @1740000, POWEROFF idle @1800000"},
		{"a program's word", cases["A state that only a program knows"], "command:on 0 -> started @20, POWEROFF @120000"},
		{"a print", printer, "refusing 0, heat:off 0, is-up:prog1 0, prog1 1000-8000 -> started @1020, POWEROFF @2000, POWEROFF @7000, cancelled @8020"},
		{"heat", printer, "heat:on 0, is-up:prog1 0 -> started @20, POWEROFF thermal @30000"},
	})
}

// casesOf returns the first settings under each heading of a page.
func casesOf(t *testing.T, name string) map[string]string {
	t.Helper()
	page, err := os.ReadFile("../../../docs/" + name)
	if err != nil {
		t.Fatal(err)
	}
	cases := map[string]string{}
	for _, section := range strings.Split(string(page), "\n## ") {
		if _, rest, found := strings.Cut(section, "```toml\n"); found {
			heading, _, _ := strings.Cut(section, "\n")
			cases[heading], _, _ = strings.Cut(rest, "```")
		}
	}
	return cases
}
