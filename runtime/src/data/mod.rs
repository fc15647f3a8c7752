//! What users hand over and get back: values, their checks, their storage and views.
