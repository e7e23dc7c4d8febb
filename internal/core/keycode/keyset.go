package keycode

import (
	"iter"
	"math/bits"
)

// KeySet is a set of keys in the kernel's form, a bitmap made of longs.
type KeySet [keyCount / bits.UintSize]uint

// SetOf returns the set of the given keys.
func SetOf(keys ...Key) KeySet {
	var s KeySet
	for _, k := range keys {
		s.Add(k)
	}
	return s
}

// Valid reports whether the kernel could send k.
func (k Key) Valid() bool { return k > 0 && k < keyCount }

// Add puts k in the set, if it is valid.
func (s *KeySet) Add(k Key) {
	if k.Valid() {
		s[k/bits.UintSize] |= 1 << (k % bits.UintSize)
	}
}

// Remove takes k out of the set.
func (s *KeySet) Remove(k Key) {
	if k.Valid() {
		s[k/bits.UintSize] &^= 1 << (k % bits.UintSize)
	}
}

// Has reports whether k is in the set.
func (s KeySet) Has(k Key) bool { return k.Valid() && s[k/bits.UintSize]>>(k%bits.UintSize)&1 != 0 }

// Empty reports whether the set has no key.
func (s KeySet) Empty() bool { return s == KeySet{} }

// Union returns the keys that are in either set.
func (s KeySet) Union(t KeySet) KeySet {
	for i := range s {
		s[i] |= t[i]
	}
	return s
}

// Intersect returns the keys that are in both sets.
func (s KeySet) Intersect(t KeySet) KeySet {
	for i := range s {
		s[i] &= t[i]
	}
	return s
}

// Without returns the keys that are not in t.
func (s KeySet) Without(t KeySet) KeySet {
	for i := range s {
		s[i] &^= t[i]
	}
	return s
}

// All yields the keys in the order of their codes.
func (s KeySet) All() iter.Seq[Key] {
	return func(yield func(Key) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(Key(i*bits.UintSize + bits.TrailingZeros(word))) {
					return
				}
			}
		}
	}
}

// Names returns the names of the keys in the order of their codes.
func (s KeySet) Names() []string {
	names := []string{}
	for k := range s.All() {
		names = append(names, k.String())
	}
	return names
}
