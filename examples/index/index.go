// Package index has the functions of an inverted index, which the Sector and Sphere
// paper builds in two stages: deal words into buckets by their first letter, then
// gather each bucket's words.
package index

import (
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Word is a row that Words makes.
type Word struct{ Word string }

// Words lists a text's words, in small letters.
//
//sphere:table
func Words(text string) iter.Seq[Word] {
	return func(yield func(Word) bool) {
		for word := range strings.FieldsFuncSeq(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) }) {
			if !yield(Word{word}) {
				return
			}
		}
	}
}

// FirstLetter is the number of a word's bucket.
//
//sphere:function
func FirstLetter(word string) int32 {
	letter, _ := utf8.DecodeRuneInString(word)
	return letter
}

// Use is a word on a page.
type Use struct {
	Word string
	Page int64
}

// Posting is a word and all its pages.
type Posting struct{ Word, Pages string }

// Postings gathers the words of one bucket, and lists them in order.
//
//sphere:table
func Postings(uses iter.Seq[Use]) (postings []Posting) {
	pages := map[string][]int64{}
	for use := range uses {
		pages[use.Word] = append(pages[use.Word], use.Page)
	}
	for _, word := range slices.Sorted(maps.Keys(pages)) {
		slices.Sort(pages[word])
		postings = append(postings, Posting{word, strings.Trim(fmt.Sprint(slices.Compact(pages[word])), "[]")})
	}
	return postings
}
