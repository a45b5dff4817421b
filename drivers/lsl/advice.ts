import { existsSync, readFileSync } from 'node:fs';

const RELEASES = 'https://github.com/sccn/liblsl/releases';
const DEBIAN_ARCHITECTURES: Record<string, string> = { x64: 'amd64', arm64: 'arm64', arm: 'armhf' };

interface Host {
  platform: string;
  arch: string;
  /** The text of /etc/os-release. */
  release: string;
}

function thisHost(): Host {
  const release = existsSync('/etc/os-release') ? readFileSync('/etc/os-release', 'utf8') : '';
  return { platform: process.platform, arch: process.arch, release };
}

/** How to get a liblsl that loads on this system, given why there is none. */
export function adviceOn(cause: string, { platform, arch, release }: Host = thisHost()): string {
  if (/CXXABI|GLIBCXX/.test(cause)) {
    return (
      "That build needs a newer libstdc++ than this system's, which Node has already loaded. " +
      'Take liblsl 1.16.2, or start eegate with LD_PRELOAD set to the libstdc++.so.6 that came with the build.'
    );
  }
  const conda = 'run "conda install -c conda-forge liblsl=1.16.2" and set lsl.library to the file that it installs';
  if (platform === 'darwin') return `Run "brew install labstreaminglayer/tap/lsl", or ${conda}.`;
  if (!/^ID(_LIKE)?=.*debian/m.test(release) || !DEBIAN_ARCHITECTURES[arch]) {
    return `Take a build from ${RELEASES}, or ${conda}.`;
  }
  const system = [/^VERSION_CODENAME="?(\w+)/m.exec(release)?.[1], DEBIAN_ARCHITECTURES[arch]].filter(Boolean);
  return `Download the .deb for ${system.join(' on ')} from ${RELEASES} and run "sudo apt install ./liblsl-*.deb", or ${conda}.`;
}
