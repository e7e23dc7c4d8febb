package doctor

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"powerkeyd/internal/hook"
)

func (e *Exam) checkHooks() (findings []Finding) {
	const check = "hook"
	dir := e.path(e.config.Shutdown.HooksDir)
	groups, problems := hook.Find(dir)
	for _, err := range problems {
		if errors.Is(err, fs.ErrPermission) {
			findings = append(findings, found(Note, "permissions", fmt.Sprintf("the hooks are not checked: %v", err), "use sudo"))
		} else {
			findings = append(findings, quoted(check, err.Error(), "mend or remove it"))
		}
	}
	hooks := slices.Concat(groups...)
	for _, path := range hooks {
		if what, mend := e.hookFault(readFile(path)); what != "" {
			findings = append(findings, found(Problem, check, path+" "+what, mend))
		}
	}
	if len(findings) == 0 && len(hooks) > 0 {
		return []Finding{okf(check, "%d in %s, and none is faulty", len(hooks), dir)}
	}
	return findings
}

// hookFault says why a program that starts so would not run. One that we may not
// read comes as empty.
func (e *Exam) hookFault(content string) (what, mend string) {
	first, _, _ := strings.Cut(content, "\n")
	command, isScript := strings.CutPrefix(first, "#!")
	interpreter := strings.Fields(command)
	switch {
	case content == "", strings.HasPrefix(content, "\x7fELF"):
	case strings.HasPrefix(content, "\ufeff"):
		return "starts with a byte-order mark, which hides its #! line", "convert it with dos2unix"
	case !isScript || len(interpreter) == 0:
		return "is neither a program nor a script with a #! line", "start it with #!/bin/sh"
	case strings.HasSuffix(first, "\r"):
		return "has Windows line endings (CRLF), so it cannot start", "convert it with dos2unix"
	case !exists(e.path(interpreter[0])):
		return "needs " + interpreter[0] + ", which is missing", "install that, or correct the #! line"
	case strings.HasSuffix(interpreter[len(interpreter)-1], "sh") && strings.Contains(content, "\r\n"):
		return "has some Windows line endings (CRLF), which a shell takes for part of the command", "convert it with dos2unix"
	}
	return "", ""
}
