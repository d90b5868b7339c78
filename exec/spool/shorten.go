package spool

import (
	"github.com/sphereql/sphere/storage/slice/symbols"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// A column's symbols are learnt from a block with leastText, and kept if they leave symbolsTo of it.
	leastText = 8 << 10
	symbolsTo = 0.6
	// mostLessons bounds how often they are learnt again because new bytes have turned up.
	mostLessons = 8
)

// speller is what a spool knows of a column of text. Its table never changes once it is there.
type speller struct {
	table    *symbols.Table
	alphabet [256]bool
	lessons  int
}

// spelling says how a column's text was shortened in one block.
type spelling struct {
	column, size int
	table        *symbols.Table
}

// scratch is one writer's buffers for spilling.
type scratch struct {
	packed []byte
	codes  [][]byte
	counts []uint32
}

// encode returns the table with which it has made a column's codes, or nil if symbols are of no use.
func (s *Spool) encode(column int, v *vector.Vector, with *scratch) *symbols.Table {
	s.learning.Lock()
	s.spellers = vector.GrowZero(s.spellers, len(s.types))
	p := &s.spellers[column]
	table, lessons := p.table, p.lessons
	s.learning.Unlock()
	if table == nil && lessons > 0 {
		return nil
	}
	var ok bool
	if table != nil {
		if with.codes[column], ok = table.Encode(with.codes[column], with.counts, v); ok {
			return table
		} else if lessons >= mostLessons {
			return nil
		}
	}
	if table = s.learn(p, v); table != nil {
		with.codes[column], _ = table.Encode(with.codes[column], with.counts, v)
	}
	return table
}

func (s *Spool) learn(p *speller, v *vector.Vector) *symbols.Table {
	s.learning.Lock()
	defer s.learning.Unlock()
	for c, has := range symbols.Alphabet(v.Data) {
		p.alphabet[c] = p.alphabet[c] || has
	}
	if p.table, p.lessons = new(symbols.Table), p.lessons+1; p.table.Learn(v, &p.alphabet) > symbolsTo {
		p.table = nil
	}
	return p.table
}

// shortened returns the batch with codes in place of such text as has symbols.
func (s *Spool) shortened(block *Block, b *vector.Batch, with *scratch) *vector.Batch {
	short := &vector.Batch{Rows: b.Rows}
	with.codes, with.counts = vector.GrowZero(with.codes, len(b.Columns)), vector.Resize(with.counts, b.Rows)
	for i, v := range b.Columns {
		if short.Columns = append(short.Columns, v); len(v.Data) < leastText || v.Book() != nil {
			continue
		} else if table := s.encode(i, v, with); table != nil {
			short.Columns[i], block.spellings = new(*v), append(block.spellings, spelling{i, len(v.Data), table})
			short.Columns[i].Data = with.codes[i]
		}
	}
	return short
}

// spellOut undoes shortened in the reader's batch.
func (r *Reader) spellOut(block Block) {
	r.texts = vector.GrowZero(r.texts, len(block.spellings))
	for i, s := range block.spellings {
		v := r.batch.Columns[s.column]
		r.texts[i] = symbols.Expand(r.texts[i], v.Data, s.size, &s.table.Symbols)
		v.Data = r.texts[i]
	}
}
