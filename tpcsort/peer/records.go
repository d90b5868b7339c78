package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
)

const recordBytes, keyBytes = 100, 10

// tally sums up a sequence of records, without any help from the engine.
type tally struct {
	records int64
	// checksum is the low 64 bits of the benchmark's sum of CRC-32s.
	checksum uint64
	// disorder counts the keys that are less than the one before.
	disorder int64
	last     [keyBytes]byte
}

func (t *tally) add(record []byte) {
	if bytes.Compare(t.last[:], record[:keyBytes]) > 0 {
		t.disorder++
	}
	copy(t.last[:], record)
	t.records++
	t.checksum += uint64(crc32.ChecksumIEEE(record))
}

func tallyFile(path string) (tally, error) {
	var t tally
	file, err := os.Open(path)
	if err != nil {
		return t, err
	}
	defer file.Close()
	reader, record := bufio.NewReaderSize(file, 1<<20), make([]byte, recordBytes)
	for {
		if _, err := io.ReadFull(reader, record); errors.Is(err, io.EOF) {
			return t, nil
		} else if err != nil {
			return t, fmt.Errorf("%s: %w", path, err)
		}
		t.add(record)
	}
}

// sameRecords fails unless t has the records of input, in any order.
func (t tally) sameRecords(input tally) error {
	if t.records != input.records || t.checksum != input.checksum {
		return fmt.Errorf("%d records with checksum %x came out, but %d with %x went in", t.records, t.checksum, input.records, input.checksum)
	}
	return nil
}

// sorts fails unless t has the records of input, in order.
func (t tally) sorts(input tally) error {
	if t.disorder != 0 {
		return fmt.Errorf("%d records are out of order", t.disorder)
	}
	return t.sameRecords(input)
}
