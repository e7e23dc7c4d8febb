//go:build board && matrix

package board_test

import "testing"

func TestOtherUPSBoards(t *testing.T) { playUPSes(t, false) }
