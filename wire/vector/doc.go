// Package vector holds columns of values in Arrow's buffer layouts, and the
// few operations that every layer needs on them: append, take, compare, hash
// and pack. It knows physical kinds only; SQL types belong to catalog/schema.
//
// It is exported for SphereQL's own packages and is not a supported API.
package vector
