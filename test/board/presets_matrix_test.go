//go:build board && matrix

package board_test

import "testing"

func TestOtherPresets(t *testing.T) { playPresets(t, false) }
