package config

// File is the main file, or one of conf.d.
type File struct {
	Name string `json:"name"`
	Data []byte `json:"data"`
	Main bool   `json:"main,omitempty"`
}

// Parse reads a main file's content, and the preset that it names.
func Parse(name string, data []byte) (*Config, error) {
	return Read(File{Name: name, Data: data, Main: true})
}

// reader makes a Config of the layers' nodes.
type reader struct {
	problems
	*Config
	layers []*node
}

// Read lays each file over those before it, and all over the preset that they
// name. Its error is an *Error.
func Read(files ...File) (*Config, error) {
	r := reader{Config: Default()}
	for i, file := range files {
		r.layers = append(r.layers, r.decode(&layer{File: file, rank: i}))
	}
	if len(r.list) > 0 {
		r.unquoted = nil
		return nil, r.err() // the other files' problems may only follow from this one
	}
	r.values = 0 // the preset does not count
	r.addPreset()
	// The tables, then the lists that depend on them, then the whole.
	for _, root := range r.layers {
		r.storeTable(root, r.keys())
	}
	r.readItems(r.at("menu.items"))
	r.readWhen()
	r.readBinds()
	r.readDevices()
	r.readGPIO()
	r.readSupplies()
	r.checkFan()
	r.checkCut()
	r.check()
	if err := r.err(); err != nil {
		return nil, err
	}
	r.yieldPreset()
	for _, root := range r.layers {
		r.lostSafeguards = append(r.lostSafeguards, root.layer.warnings...)
	}
	return r.Config, nil
}
