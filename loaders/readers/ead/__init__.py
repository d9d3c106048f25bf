"""Reading finding aids, in EAD 2002 and EAD3, into the profile `isad`."""
