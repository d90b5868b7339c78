package mysql

import "github.com/sphereql/sphere/wire/fault"

// MaxStatements is how many prepared statements a session may have open.
const MaxStatements = 4096

// CheckStatements refuses a session so many prepared statements with so much text in all.
func CheckStatements(count, bytes int) error {
	if count > MaxStatements || bytes > MaxPacket {
		return fault.New(fault.TooManyStatements, "a session may have %d prepared statements, of %d bytes in all; close those that are finished with", MaxStatements, MaxPacket)
	}
	return nil
}
