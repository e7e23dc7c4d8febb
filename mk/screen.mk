.PHONY: picture

# docs/menu.png is a capture of the emulated board's display.
picture:
	POWERKEYD_CAPTURES=$(CURDIR)/docs go test -tags board,picture -count=1 -run '^TestScreenPortrait$$' ./test/board
