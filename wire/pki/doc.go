// Package pki is a cluster's certificate authority and the TLS configurations
// that follow from it. A node is known by the name and role in its certificate,
// never by its host name. Keys are ECDSA P-256 and TLS is 1.3. The package does
// not know where keys are kept or who deserves a certificate.
//
// It is exported for SphereQL's own packages and is not a supported API.
package pki
