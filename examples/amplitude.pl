#!/usr/bin/env perl
# The calibration of amplitude.py in Perl, over raw sockets, with core modules only:
#
#     simlab verify pulse --command "perl examples/amplitude.pl"

use strict;
use warnings;
use IO::Socket::INET;
use JSON::PP;
use List::Util qw(sum);

sub instrument {
    my ($role) = @_;
    my ($host, $port) = ($ENV{"SIMLAB_$role"} // "") =~ /^TCPIP\d*::(.+)::(\d+)::SOCKET$/
      or die "SIMLAB_$role does not name a raw socket\n";
    return IO::Socket::INET->new(PeerAddr => $host, PeerPort => $port) || die "$role: $@\n";
}

sub query {
    my ($socket, $message) = @_;
    print $socket "$message\n";
    return <$socket> // die "no answer to $message\n";
}

sub mean { return sum(@_) / @_ }

my ($scope, $bench) = map { instrument($_) } qw(SCOPE BENCH);

# *OPC? makes each command finish before one to another instrument is sent.
query($bench, 'SYSTem:WAIT 7200;*OPC?');
query($scope, ':CALibrate:MODule:VERTical;:ACQuire:AVERage ON;COUNt 256;*OPC?');
my @readings = map {
    query($bench, 'ROUTe:CONNect "dut.out","scope.ch1";*OPC?');
    my @volts = split /,/, query($scope, ':DIGitize CHANnel1;:WAVeform:DATA?');
    mean(@volts[-400 .. -1]) - mean(@volts[0 .. 79]);
} 1 .. 6;
my $value    = mean(@readings);
my $variance = mean(map { ($_ - $value)**2 } @readings) / $#readings;

my ($of_scope, $of_generator) = map { decode_json(query($bench, qq(CERTificate? "$_"))) } qw(scope dut);
$value /= $of_scope->{gain}{value};
$variance += ($value * $_)**2
  for $of_scope->{gain}{u}, $of_scope->{calibration_repeatability}{u},
  $of_scope->{reflection}{u} * $of_generator->{reflection}{u};
print encode_json({amplitude => {value => $value, U => 2 * sqrt $variance}}), "\n";
