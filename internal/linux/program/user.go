package program

import (
	"errors"
	"fmt"
	"os"
	"os/user"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// becomeUser sets a process up as a login would: identity, groups and home.
func becomeUser(attr *os.ProcAttr, name string) error {
	account, err := user.Lookup(name)
	if err != nil {
		if account, err = user.LookupId(name); err != nil {
			return fmt.Errorf("there is no user %q in /etc/passwd; add it or correct the name", name)
		}
	}
	credential, err := credentialOf(account)
	if err != nil {
		return fmt.Errorf("cannot read the ids of the user %q: %w", name, err)
	}
	if account.Uid != strconv.Itoa(os.Geteuid()) {
		attr.Sys.Credential = credential
	}
	if isDir(account.HomeDir) {
		attr.Dir = account.HomeDir
	}
	attr.Env = slices.DeleteFunc(attr.Env, func(v string) bool {
		return strings.HasPrefix(v, "XDG_") || strings.HasPrefix(v, "DBUS_SESSION_")
	})
	attr.Env = setEnv(attr.Env, "HOME="+account.HomeDir, "USER="+account.Username, "LOGNAME="+account.Username)
	// Through it the command finds the user's sound server, bus and compositor.
	if runtimeDir := "/run/user/" + account.Uid; isDir(runtimeDir) {
		attr.Env = append(attr.Env, "XDG_RUNTIME_DIR="+runtimeDir)
	}
	return nil
}

func credentialOf(account *user.User) (*syscall.Credential, error) {
	groups, err := account.GroupIds()
	if errors.Is(err, os.ErrNotExist) {
		groups = []string{account.Gid}
	} else if err != nil {
		return nil, err
	}
	var ids []uint32
	for _, s := range append([]string{account.Uid, account.Gid}, groups...) {
		id, err := strconv.ParseUint(s, 10, 32)
		if err != nil {
			return nil, err
		}
		ids = append(ids, uint32(id))
	}
	return &syscall.Credential{Uid: ids[0], Gid: ids[1], Groups: ids[2:]}, nil
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}
