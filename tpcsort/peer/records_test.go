package main

import (
	"bytes"
	"testing"
)

func tallyOf(fills string) (t tally) {
	for _, fill := range []byte(fills) {
		t.add(bytes.Repeat([]byte{fill}, recordBytes))
	}
	return t
}

func TestOnlyASortedPermutationPasses(t *testing.T) {
	for output, valid := range map[string]bool{"abbc": true, "abc": false, "abcb": false, "abcc": false} {
		if err := tallyOf(output).sorts(tallyOf("cbab")); (err == nil) != valid {
			t.Errorf("%s: %v", output, err)
		}
	}
}

func TestMedian(t *testing.T) {
	if odd, even := median([]float64{9, 1, 2}), median([]float64{9, 1, 2, 4}); odd != 2 || even != 3 {
		t.Errorf("got %g and %g", odd, even)
	}
}
