// Outlives prints which of the directories the next boot would find again.
package main

import (
	"fmt"
	"os"

	"powerkeyd/internal/linux/machine"
)

func main() {
	for _, dir := range os.Args[1:] {
		if machine.OutlivesBoot(dir) {
			fmt.Println(dir)
		}
	}
}
