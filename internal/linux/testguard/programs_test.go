package testguard

import (
	"slices"
	"strings"
	"testing"
)

func TestNoProgramLinksTesting(t *testing.T) {
	linked := strings.Fields(output(t, "go", "list", "-deps", "powerkeyd/cmd/..."))
	if !slices.Contains(linked, "powerkeyd/internal/linux/testguard") {
		t.Error("the programs do not link the guard")
	}
	if slices.Contains(linked, "testing") {
		t.Error("a program links package testing; use testguard.InTest")
	}
}
