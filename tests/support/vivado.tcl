# Stands in for Vivado: runs the scripts that it is given in plain Tcl, where an unknown command or a missing file
# is an error, and writes reports in Vivado's layout. SETUP, CORE_SETUP, HOLD, DRC and FAILURE choose the outcome.
if {$argv eq "-version"} {
  puts "vivado v2024.2 (64-bit)"
  exit
}
proc setting {name default} { expr {[info exists ::env($name)] ? $::env($name) : $default} }
proc slurp {path} { set file [open $path]; set text [read $file]; close $file; return $text }
proc spill {path text {mode w}} { set file [open $path $mode]; puts $file $text; close $file }
proc report {arguments text} { spill [lindex $arguments [lsearch $arguments -file]+1] $text }
proc current_project {} { file rootname [glob *.xpr] }
proc remember {args} { spill [current_project].xpr [join $args] a }

foreach name {current_fileset current_run get_filesets get_runs get_timing_paths reset_runs wait_on_run open_run} {
  proc $name {args} { return $args }
}
proc create_project {name args} { file delete -force runs; spill $name.xpr "" }
proc list_property {args} { return 1 }
proc set_property {args} { remember set_property {*}$args }
proc create_clock {args} { remember create_clock {*}$args }
proc set_false_path {args} { remember set_false_path {*}$args }
proc read_verilog {args} { append ::verilog [slurp [lindex $args end]] }
proc read_xdc {path} { set ::constraints $path }
proc get_ports {names} {
  foreach name $names { if {![regexp "put +wire $name\\M" $::verilog]} { error "no port $name" } }
  return $names
}
proc get_pins {pin} {
  if {![regexp {^(\w+)_reg/Q$} $pin _ name] || ![string match "*reg $name *" $::verilog]} { error "no pin $pin" }
  return $pin
}
proc get_property {name object} {
  switch $name {
    NEEDS_REFRESH { return 0 }
    PROGRESS { expr {[file exists runs/$object] ? "100%" : "0%"} }
    DIRECTORY { return [pwd]/runs }
    top { return top }
    SLACK { expr {"-setup" in $object ? [setting SETUP 2.000] : [setting HOLD 0.050]} }
    default { error "unknown property $name" }
  }
}
proc launch_runs {run args} {
  file mkdir runs
  if {$run eq "impl_1" && [setting FAILURE ""] eq "full"} {
    puts "ERROR: \[DRC UTLZ-1\] Resource utilization: Slice LUTs over-utilized in Top Level Design (This design\
      requires more Slice LUTs cells than are available in the target device. This design requires 21657 of such\
      cell types but only 20800 compatible sites are available in the target device.)"
    return
  }
  spill runs/$run ""
  if {$run eq "impl_1"} { spill runs/top.bit "a stand-in for a bitstream, made at [clock microseconds]" }
}

proc report_utilization {args} {
  set asked_for_all [expr {"-hierarchical_min_primitive_count" in $args}]
  set failure [setting FAILURE ""]
  if {$failure eq "old" && $asked_for_all} { error "Unknown option '-hierarchical_min_primitive_count'" }
  set table "| Tool Version : Vivado v.2024.2
+----------------+--------+------------+------------+---------+------+-----+--------+--------+------------+
|    Instance    | Module | Total LUTs | Logic LUTs | LUTRAMs | SRLs | FFs | RAMB36 | RAMB18 | DSP Blocks |
+----------------+--------+------------+------------+---------+------+-----+--------+--------+------------+
| cardioflow_top |  (top) |        512 |        430 |      18 |   64 | 600 |      1 |      1 |          2 |
|   core         |    clt |        350 |        286 |       0 |   64 | 320 |      1 |      0 |          2 |
|     (core)     |    clt |         10 |         10 |       0 |    0 |  20 |      0 |      0 |          0 |
+----------------+--------+------------+------------+---------+------+-----+--------+--------+------------+"
  if {$failure eq "no core row" || ($failure ne "old" && !$asked_for_all)} { regsub -all -line {^.*core.*\n} $table "" table }
  report $args $table
}
proc report_timing_summary {args} {
  set clocks "clk_i  [setting SETUP 2.000]  0.000  0  5  0.250  0.000  0  5  3.750  0.000  0  4"
  if {[string match "*core_clock*" [slurp [current_project].xpr]] && [setting FAILURE ""] ne "no core clock"} {
    append clocks "\ncore_clock  [setting CORE_SETUP 12.000]  0.000  0  718  0.050  0.000  0  718  9.020  0.000  0  329"
  }
  report $args "| Design Timing Summary\n| ---------------------\n
    WNS(ns)  TNS(ns)  TNS Failing Endpoints  TNS Total Endpoints  WHS(ns)  THS(ns)  THS Failing Endpoints\
      THS Total Endpoints  WPWS(ns)  TPWS(ns)  TPWS Failing Endpoints  TPWS Total Endpoints
    -------  -------  ---------------------  -------------------  -------  -------  ---------------------
    [setting SETUP 2.000]  0.000  0  723  [setting HOLD 0.050]  0.000  0  723  3.750  0.000  0  333
\n| Intra Clock Table\n| -----------------\n
Clock  WNS(ns)  TNS(ns)  TNS Failing Endpoints  TNS Total Endpoints  WHS(ns)
-----  -------  -------  ---------------------  -------------------  -------
$clocks
\n| Inter Clock Table\n| -----------------\n
From Clock  To Clock  WNS(ns)
----------  --------  -------"
}
proc report_power {args} {
  if {[setting FAILURE ""] ne "no power"} { report $args "| Total On-Chip Power (W)  | 0.112        |" }
}
proc report_route_status {args} { report $args "   # of nets with routing errors.......... :           0 :" }
proc report_drc {args} {
  set rows [list "| DPIP-1 | [setting DRC Warning]  | Input pipelining   | 1          |"]
  set project [slurp [current_project].xpr]
  if {[string match "*part xc7z*" $project] && ![string match "*holds a PS7*" $project]} {
    lappend rows "| ZPS7-1 | Warning  | PS7 block required | 1          |"
  }
  report $args "             Violations found: [llength $rows]
| Rule   | Severity | Description        | Violations |
[join $rows \n]"
}

foreach script [lsearch -all -inline $argv *.tcl] { source $script }
if {[info exists constraints]} {
  source $constraints
  set kept {DONT_TOUCH = "yes" \*\)\s+}
  if {[regexp "${kept}PS7 " $verilog] && [regexp "${kept}cardioflow_processor " $verilog]} { remember holds a PS7 }
}
