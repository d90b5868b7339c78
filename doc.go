// Package sphere is the root of SphereQL, an analytic SQL engine for one machine
// or many. The program is in cmd/sphere. The packages below this one are exported
// only so that they can import each other, and are not a supported API.
package sphere
