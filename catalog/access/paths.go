package access

import (
	"path"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/wire/fault"
)

// OnPath returns the privileges on a file or a directory: those on everything, on it, and on the directories that it is in.
func (r *Rights) OnPath(name string) catalog.Privileges {
	held := r.On("", "")
	for ; r != nil; name = path.Dir(name) {
		if held |= r.directories[name]; name == "/" {
			break
		}
	}
	return held
}

// CheckPath is Check for a clean path.
func (r *Rights) CheckPath(needed catalog.Privileges, name string) error {
	if missing := needed &^ r.OnPath(name); missing != 0 {
		return fault.New(fault.TableDenied, "access denied: %s lacks %s on %s", r.account, Spell(missing), name)
	}
	return nil
}

// SeesPath reports whether the user has a privilege on a path, or on something below it.
func (r *Rights) SeesPath(name string) bool {
	if name == "/" || r.OnPath(name)&OnFiles != 0 {
		return true
	}
	for dir := range r.directories {
		if catalog.Under(dir, name) {
			return true
		}
	}
	return false
}
