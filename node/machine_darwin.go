package node

import "golang.org/x/sys/unix"

// machineMemory is the bytes that the machine has.
func machineMemory() int64 {
	bytes, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return fallbackMemory
	}
	return int64(bytes)
}
