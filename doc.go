// Package sphere is SphereQL's Go API, and the only package of this module that is
// supported. [Open] embeds the engine and [Dial] reaches a cluster; either gives a [DB],
// which runs SQL, returns Arrow records, appends them, and starts a dataflow [Stream].
// Importing it also registers the database/sql driver "sphere".
package sphere
