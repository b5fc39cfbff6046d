package pcap

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// ngBlocks lets only whole, sound pcapng blocks through. pcapgo alone would take a
// cut for the end, and allocate whatever a damaged length says.
type ngBlocks struct {
	from  *bufio.Reader
	order binary.ByteOrder
	rest  []byte
	// ended is set when the file has ended between two blocks.
	ended bool
}

func (b *ngBlocks) Read(into []byte) (n int, err error) {
	if len(b.rest) == 0 {
		if b.rest, err = b.next(); err != nil {
			return 0, err
		}
	}
	n = copy(into, b.rest)
	b.rest = b.rest[n:]
	return n, nil
}

func (b *ngBlocks) next() ([]byte, error) {
	const shortest = 12
	// Where a packet block of each type has the packet's length.
	lengthAt := map[uint32]int{2: 20, 3: 8, 6: 20}
	head, err := b.from.Peek(shortest)
	if b.ended = len(head) == 0 && errors.Is(err, io.EOF); err != nil {
		return nil, err
	}
	if bytes.HasPrefix(head, ngMagic) {
		if b.order = binary.ByteOrder(binary.LittleEndian); head[8] == 0x1a {
			b.order = binary.BigEndian
		}
	}
	kind, length := b.order.Uint32(head), b.order.Uint32(head[4:])
	if length < shortest || length > 16*longestFrame {
		return nil, fmt.Errorf("a block claims %d octets", length)
	}
	block := make([]byte, length)
	if _, err := io.ReadFull(b.from, block); err != nil {
		return nil, err
	}
	if at, isPacket := lengthAt[kind]; b.order.Uint32(block[length-4:]) != length || isPacket && (at+4 > len(block) || b.order.Uint32(block[at:]) > longestFrame) {
		return nil, errors.New("a block's lengths disagree")
	}
	return block, nil
}
