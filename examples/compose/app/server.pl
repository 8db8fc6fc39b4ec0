# Records each visit in PostgreSQL, which keeps it in a volume, and counts it in Redis, which starts afresh.
use strict;
use IO::Socket::INET;

$| = 1;
$SIG{PIPE} = "IGNORE";
open my $secret, "<", "/run/secrets/db-password" or die "cannot read the password: $!";
chomp($ENV{PGPASSWORD} = <$secret>);

sub stored_visits {
    return 0 + `psql -qAt -c "INSERT INTO visits DEFAULT VALUES" -c "SELECT count(*) FROM visits"`;
}

sub cached_visits {
    my $cache = IO::Socket::INET->new("cache:6379") or return 0;
    print $cache "INCR visits\r\n";
    return 0 + substr(<$cache>, 1);
}

my $server = IO::Socket::INET->new(LocalPort => 8000, Listen => 16, ReuseAddr => 1) or die "cannot listen: $!";
print "Listening on port 8000\n";
while (my $client = $server->accept) {
    my $request = <$client> or next;
    1 while (<$client> // "") =~ /\S/;
    print $request =~ s/\r//r;
    printf $client "HTTP/1.0 200 OK\r\nContent-Type: text/plain\r\n\r\n%s! Visits: %d stored, %d cached\n",
        $ENV{GREETING}, stored_visits(), cached_visits();
}
