// Probe prints what the guard says before main has begun.
package main

import (
	"fmt"

	"powerkeyd/internal/linux/testguard"
)

var atInit = testguard.InTest()

func main() { fmt.Println("in a test:", atInit) }
