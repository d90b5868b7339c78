package host

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// readable is all that a function may open, beside its own program.
var readable = []string{"/usr/share/zoneinfo", "/dev/urandom", "/dev/null"}

// forbidden are the calls that would get round Landlock: by the network, by another
// process, or by changing a file without opening it.
var forbidden = append([]uint32{
	unix.SYS_SOCKET, unix.SYS_IO_URING_SETUP, unix.SYS_PTRACE, unix.SYS_PROCESS_VM_READV, unix.SYS_PROCESS_VM_WRITEV, unix.SYS_PIDFD_GETFD,
	unix.SYS_FCHMODAT, unix.SYS_FCHMODAT2, unix.SYS_FCHOWNAT, unix.SYS_UTIMENSAT, unix.SYS_TRUNCATE,
}, olderCalls...)

// sharedFile is memory that a child can map but not shrink.
func sharedFile(size int64) (*os.File, error) {
	fd, err := unix.MemfdCreate("sphere-window", unix.MFD_CLOEXEC|unix.MFD_ALLOW_SEALING)
	if err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(fd), "window")
	if err = file.Truncate(size); err == nil {
		_, err = unix.FcntlInt(uintptr(fd), unix.F_ADD_SEALS, unix.F_SEAL_SHRINK)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

// childAttributes also keep a terminal's Ctrl-C from the child.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}

func limitMemory(pid int, bytes int64) {
	// These fail only if the child has ended, or has a lower limit already.
	_ = unix.Prlimit(pid, unix.RLIMIT_DATA, &unix.Rlimit{Cur: uint64(bytes), Max: uint64(bytes)}, nil)
	_ = unix.Prlimit(pid, unix.RLIMIT_CORE, &unix.Rlimit{}, nil)
}

// confineThread takes from this thread, and so from any child of it, all that the kernel
// lets it: privileges, files, the network and other processes. It happens before the
// program starts, so that even a package's init cannot get in first.
func confineThread(program string) error {
	if err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); err != nil {
		return fmt.Errorf("giving up privileges: %w", err)
	}
	if err := landlock(program); err != nil {
		return fmt.Errorf("applying Landlock: %w", err)
	}
	// Root that does not own its folder needs this one to reach the program.
	kept := [2]unix.CapUserData{}
	if unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &kept[0]) == nil {
		search := kept[0].Effective & (1<<unix.CAP_DAC_READ_SEARCH | 1<<unix.CAP_DAC_OVERRIDE)
		kept = [2]unix.CapUserData{{Effective: search, Permitted: search}}
	}
	if err := unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &kept[0]); err != nil {
		return fmt.Errorf("giving up capabilities: %w", err)
	}
	forbidCalls()
	return nil
}

// LandlockVersion is that of the kernel's Landlock, or 0 if it has none.
func LandlockVersion() int {
	version, _, failure := unix.Syscall(unix.SYS_LANDLOCK_CREATE_RULESET, 0, 0, unix.LANDLOCK_CREATE_RULESET_VERSION)
	if failure != 0 {
		return 0
	}
	return int(version)
}

func landlock(program string) error {
	version := LandlockVersion()
	if version == 0 {
		return nil
	}
	// Each version knows more kinds of access, and whatever is named here is refused.
	rules := unix.LandlockRulesetAttr{Handled_access_fs: 1<<[]int{13, 14, 15, 15, 16}[min(version, 5)-1] - 1}
	if version >= 6 {
		rules.Scoped = unix.LANDLOCK_SCOPE_SIGNAL
	}
	set, _, failure := unix.Syscall(unix.SYS_LANDLOCK_CREATE_RULESET, uintptr(unsafe.Pointer(&rules)), unsafe.Sizeof(rules), 0)
	if failure != 0 {
		return failure
	}
	defer unix.Close(int(set))
	if err := allow(set, program, unix.LANDLOCK_ACCESS_FS_READ_FILE|unix.LANDLOCK_ACCESS_FS_EXECUTE); err != nil {
		return err
	}
	for _, path := range readable {
		_ = allow(set, path, unix.LANDLOCK_ACCESS_FS_READ_FILE) // a machine may lack it
	}
	if _, _, failure := unix.Syscall(unix.SYS_LANDLOCK_RESTRICT_SELF, set, 0, 0); failure != 0 {
		return failure
	}
	return nil
}

func allow(set uintptr, path string, access uint64) error {
	fd, err := unix.Open(path, unix.O_PATH|unix.O_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	rule := unix.LandlockPathBeneathAttr{Allowed_access: access, Parent_fd: int32(fd)}
	if _, _, failure := unix.Syscall6(unix.SYS_LANDLOCK_ADD_RULE, set, unix.LANDLOCK_RULE_PATH_BENEATH, uintptr(unsafe.Pointer(&rule)), 0, 0, 0); failure != 0 {
		return failure
	}
	return nil
}

// forbidCalls installs a seccomp filter, if the kernel has them.
func forbidCalls() {
	const (
		load, equal, atLeast = unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, unix.BPF_JMP | unix.BPF_JEQ, unix.BPF_JMP | unix.BPF_JGE
		// These are offsets in struct seccomp_data, and where the calls of the x32 ABI start.
		number, architecture, foreignCalls = 0, 4, 1 << 30
	)
	refuse := unix.SockFilter{Code: unix.BPF_RET, K: unix.SECCOMP_RET_ERRNO | uint32(unix.EPERM)}
	filter := []unix.SockFilter{
		{Code: load, K: architecture}, {Code: equal, K: auditArchitecture, Jt: 1}, refuse,
		{Code: load, K: number}, {Code: atLeast, K: foreignCalls, Jf: 1}, refuse,
	}
	for _, call := range forbidden {
		filter = append(filter, unix.SockFilter{Code: equal, K: call, Jf: 1}, refuse)
	}
	filter = append(filter, unix.SockFilter{Code: unix.BPF_RET, K: unix.SECCOMP_RET_ALLOW})
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	_, _, _ = unix.Syscall(unix.SYS_PRCTL, unix.PR_SET_SECCOMP, unix.SECCOMP_MODE_FILTER, uintptr(unsafe.Pointer(&program)))
	runtime.KeepAlive(filter)
}
