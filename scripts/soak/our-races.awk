# Prints the reports of ThreadSanitizer that concern a module, and then exits with 1.

function judge() {
  # ThreadSanitizer cannot follow varnishd's lock-free code, so a race must have a frame of ours.
  is_ours = report ~ /_vmod_|libvmod/
  # varnishd logs a probe's last response while the probe reads the next. No module touches that
  # memory, but the module that made the backend is in the stacks.
  is_in_probe = report ~ /: data race / && report ~ /Location is heap[^\n]*\n[^\n]*\n +#1 VBP_Insert /
  if ((is_ours && !is_in_probe) || report ~ /FATAL|ERROR/) {
    print report
    found = 1
  }
  report = ""
}

/^=+$/ { judge(); next }
{ report = report $0 "\n" }
END { judge(); exit found }
