// Package journal keeps the latest intent for each forwarding entry on disk, so
// that a restarted daemon knows what its devices hold.
package journal

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/splice-mpls/splice/controller/internal/statefile"
	"github.com/splice-mpls/splice/ldp"
)

const (
	fileName = "bindings.journal"
	lockName = "bindings.lock"
	// slack is how far the file may grow beyond twice its compacted size.
	slack = 4 << 20
)

// Journal is an open file of intents. It is not safe for concurrent use.
type Journal struct {
	path        string
	lock, file  *os.File // file is nil after a failure
	size, limit int
}

// Open returns the journal in a state folder, and the entries that it holds. If
// the error is a [*statefile.DamagedError], the journal is good, and empty.
func Open(dir string) (*Journal, []ldp.Intent, error) {
	lock, err := lockFolder(dir)
	if err != nil {
		return nil, nil, err
	}
	j := &Journal{path: filepath.Join(dir, fileName), lock: lock}
	entries, problem := load(j.path)
	if errors.Is(problem, errDamaged) {
		problem = statefile.SetAside(j.path, "labels are bound anew, so this restart is not graceful")
	}
	if _, damaged := errors.AsType[*statefile.DamagedError](problem); problem != nil && !damaged {
		return nil, nil, errors.Join(problem, lock.Close())
	}
	if err := j.rewrite(entries); err != nil {
		return nil, nil, errors.Join(unusable(err), lock.Close())
	}
	return j, entries, problem
}

func unusable(cause error) error {
	return fmt.Errorf("cannot keep the bindings for graceful restart (%w): check state-dir and its permissions", cause)
}

func lockFolder(dir string) (*os.File, error) {
	if err := statefile.MakeFolder(dir); err != nil {
		return nil, unusable(err)
	}
	lock, err := os.Create(filepath.Join(dir, lockName))
	if err != nil {
		return nil, unusable(err)
	}
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		return nil, errors.Join(fmt.Errorf("another daemon keeps its bindings in %s: give each its own state-dir", dir), lock.Close())
	}
	return lock, nil
}

// Discard removes a journal that no daemon has open. It would be out of date by
// the time that graceful restart is turned on again.
func Discard(dir string) error {
	path := filepath.Join(dir, fileName)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
		return nil
	}
	lock, err := lockFolder(dir)
	if err != nil {
		return err
	}
	return cmp.Or(os.Remove(path), lock.Close())
}

// Record adds intents. Once it returns they outlive the process, though not yet
// a loss of power. After its first error the journal is removed, since a part
// would mislead, and later calls do nothing.
func (j *Journal) Record(intents []ldp.Intent) error {
	if j.file == nil {
		return nil
	}
	written, err := j.file.Write(appendFrames(nil, intents))
	if j.size += written; err == nil && j.size > j.limit {
		err = j.compact()
	}
	if err != nil {
		_, _ = j.file.Close(), os.Remove(j.path) // the first error is the cause
		j.file = nil
		return unusable(err)
	}
	return nil
}

// compact reads the file back instead of keeping a second copy of every entry.
func (j *Journal) compact() error {
	entries, err := load(j.path)
	if err != nil {
		return err
	}
	return cmp.Or(j.file.Close(), j.rewrite(entries))
}

func (j *Journal) rewrite(entries []ldp.Intent) (err error) {
	contents := appendFrames(appendHeader(nil), entries)
	if err := statefile.Replace(j.path, contents); err != nil {
		return err
	}
	j.size, j.limit = len(contents), 2*len(contents)+slack
	j.file, err = os.OpenFile(j.path, os.O_WRONLY|os.O_APPEND, 0)
	return err
}

// Close leaves the file for the next daemon.
func (j *Journal) Close() error {
	if j.file == nil {
		return j.lock.Close()
	}
	return cmp.Or(j.file.Sync(), j.file.Close(), j.lock.Close())
}
