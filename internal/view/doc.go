// Package view holds what is made of a trace for people to look at: the ladder, the
// HTML report and the capture for Wireshark, with the paths of speech, the glossary and
// the table of citations that explain them. A view needs the trace and nothing else.
package view
