package transport

import (
	"fmt"
	"strconv"
)

// CheckAddress finds the mistakes in a peer's address that no retry can mend.
// It looks up no name, since a name may come to exist later.
func CheckAddress(addr string) error {
	_, port, err := splitAddress(addr)
	if err != nil {
		return err
	}
	if number, err := strconv.ParseUint(port, 10, 16); port != "" && (err != nil || number == 0) {
		return fmt.Errorf("address %s: port %q is not a number from 1 to 65535", addr, port)
	}
	return nil
}
