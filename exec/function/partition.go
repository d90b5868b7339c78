package function

import (
	"encoding/binary"
	"math"

	"github.com/sphereql/sphere/catalog/geo"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
	"github.com/zeebo/xxh3"
)

// The functions by which the planner partitions rows. Slices record their results, so those must never change.
const (
	HashPartition = "hash partition"
	GeohashNumber = "geohash number"
	GeohashHome   = "geohash home"
)

// partitionFunctions are not in the reference.
func partitionFunctions() []*definition {
	return []*definition{
		define(HashPartition+"(partitions, key [, key …])", "", gives(schema.BigInt, hashPartition), anInteger, anything).seesNulls(),
		define(GeohashNumber+"(lat, lon)", "", gives(schema.BigInt, geohashNumber), aDouble, aDouble).seesNulls(),
		define(GeohashHome+"(number, characters, shares, members)", "", gives(schema.BigInt, geohashHome), anInteger, anInteger, anInteger, anInteger),
	}
}

func hashPartition(r *row) error {
	var hash uint64
	for k := 1; k < len(r.args); k++ {
		var word [8]byte
		value := word[:]
		switch v := r.args[k]; {
		case r.null(k):
			value = nil
		case v.Kind == vector.Bytes:
			value = r.bytes(k)
		case v.Kind != vector.Float64:
			binary.LittleEndian.PutUint64(value, r.exact(k).Lo)
		case r.float(k) != 0 && !math.IsNaN(r.float(k)):
			binary.LittleEndian.PutUint64(value, math.Float64bits(r.float(k)))
		}
		hash = xxh3.HashSeed(value, hash)
	}
	return r.putInt(int64(hash % uint64(r.int(0))))
}

// geohashNumber puts a latitude that is not one at the nearest pole, or if it is unknown, at the north. A missing longitude is 0.
func geohashNumber(r *row) error {
	lat, lon := max(r.float(0), -90), r.float(1)
	if !(lat <= 90) {
		lat = 90
	}
	if !geo.Valid(0, lon) {
		lon = 0
	}
	return r.putInt(int64(geo.HashOf(lat, lon)))
}

func geohashHome(r *row) error {
	deal := geo.Deal{Characters: r.count(1), Shares: uint64(r.int(2)), Members: uint64(r.int(3))}
	share, member := deal.Home(geo.Hash(r.int(0)))
	return r.putInt(int64(share*deal.Members + member))
}
