package cbc

// Notes says what a sender should know of how a request goes out.
func (c *CBC) Notes(Request) []string { return nil }
