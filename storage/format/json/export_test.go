package json

// InspectInSteps is Inspect with parts of about the given size.
var InspectInSteps = inspect
