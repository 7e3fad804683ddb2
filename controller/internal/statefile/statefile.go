// Package statefile writes the files of the state folder so that no crash and no
// damage loses more than it must.
package statefile

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
)

// Replace gives path its contents in one step, so a crash leaves the old file or
// the new. It makes the folder if need be.
func Replace(path string, contents []byte) error {
	if err := MakeFolder(filepath.Dir(path)); err != nil {
		return err
	}
	draft, err := os.Create(path + ".new")
	if err != nil {
		return err
	}
	_, err = draft.Write(contents)
	if err := cmp.Or(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return err
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return cmp.Or(dir.Sync(), dir.Close())
}

// MakeFolder makes the state folder, for its owner and group alone.
func MakeFolder(dir string) error { return os.MkdirAll(dir, 0o750) }

// DamagedError says that a file could not be understood, and has been set aside.
type DamagedError struct{ Path, Aside, Consequence string }

func (e *DamagedError) Error() string {
	return fmt.Sprintf("%s was damaged and is now %s; %s", e.Path, e.Aside, e.Consequence)
}

// SetAside gives a damaged file a name of its own. It returns a [*DamagedError],
// or any other if the file is still in the way.
func SetAside(path, consequence string) error {
	aside, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".damaged-*")
	if err == nil {
		err = cmp.Or(aside.Close(), os.Rename(path, aside.Name()))
	}
	if err != nil {
		return fmt.Errorf("%s is damaged, and cannot be set aside (%w): mend or remove it", path, err)
	}
	return &DamagedError{path, aside.Name(), consequence}
}

// TooNew is the error of a file that a later release wrote.
func TooNew(path string, version, known int) error {
	return fmt.Errorf("%s has format version %d, and this release knows %d: run a later one, or move the file away", path, version, known)
}
