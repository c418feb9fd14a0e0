import { FileBox, Info } from "lucide-preact";
import { useState } from "preact/hooks";
import { API, ask } from "../deck/api.js";
import type { CheckedStage, DescribedDevice, ListedDevice } from "../deck/shapes.js";
import { useFetched } from "../deck/use-fetched.js";
import { IconButton } from "../parts/buttons.js";
import { Dialog } from "../parts/dialog.js";
import { Empty, Failure, Figure, Note } from "../parts/signs.js";
import { useWork } from "../parts/use-work.js";
import { bytes, counted, shortened, whole } from "../parts/words.js";
import { BindingDialog } from "./binding-dialog.js";
import { deviceName, devicePath, matches } from "./stage-state.js";

const KINDS: Record<string, string> = { steamvr: "SteamVR", osvr: "OSVR display", ofl: "Fixture" };
const MAX_SHOWN = 30;

function DeviceDialog({ device, onClose }: { device: ListedDevice; onClose: () => void }) {
  const described = useFetched<DescribedDevice>(devicePath(device.id)).value;
  const { error, run } = useWork();
  return (
    <Dialog title={deviceName(device)} onClose={onClose}>
      <div class="stack">
        <dl class="facts">
          <Figure name={KINDS[device.kind] ?? device.kind}>{described?.summary}</Figure>
          <Figure name="File">
            {device.name}, {bytes(device.bytes)}
          </Figure>
          <Figure name="Id">{device.id}</Figure>
        </dl>
        {described?.warnings.length === 0 && <Note tone="good">Nothing is wrong with this file.</Note>}
        {described?.warnings.map((warning) => (
          <Note tone="check">{warning}</Note>
        ))}
        <Failure>{error}</Failure>
        <div class="actions">
          <button disabled={device.inUse} onClick={() => run(() => ask("DELETE", devicePath(device.id)).then(onClose))}>
            {device.inUse ? "In use" : "Remove"}
          </button>
          <a class="button" href={`${API}${devicePath(device.id)}/file`} download>
            Download
          </a>
        </div>
      </div>
    </Dialog>
  );
}

interface DevicesProps {
  devices: ListedDevice[];
  stage: CheckedStage;
  search: string;
  onPatch: (device: string) => void;
}

export function Devices({ devices, stage: { bindings, patch, problems }, search, onPatch }: DevicesProps) {
  const [open, setOpen] = useState<{ device: ListedDevice; to: "inspect" | "bind"; source?: number }>();
  const close = () => setOpen(undefined);
  // A whole library of fixtures must not bury the few devices that are on the stage.
  const rank = ({ kind, inUse }: ListedDevice) => (kind !== "ofl" ? 0 : inUse ? 1 : 2);
  const found = devices.filter((it) => matches(search, `${deviceName(it)} ${it.id}`)).sort((a, b) => rank(a) - rank(b));
  const shown = found.slice(0, MAX_SHOWN);
  if (devices.length === 0) {
    return (
      <div class="panel">
        <Empty icon={FileBox} title="No device files yet">
          <p>
            Drop a SteamVR tracker’s or headset’s JSON file, an OSVR display descriptor, or Open Fixture Library files
            or their zip.
          </p>
        </Empty>
      </div>
    );
  }
  return (
    <>
      {problems
        .filter(({ kind }) => kind === "binding")
        .map(({ message }) => (
          <Note tone="bad">{message}</Note>
        ))}
      {shown.length > 0 && (
        <ul class="panel devices">
          {shown.map((device) => {
            const name = deviceName(device);
            const bound = bindings.filter((it) => it.device === device.id);
            const patched = patch.filter((it) => it.device === device.id).length;
            return (
              <li key={device.id}>
                <div class="who">
                  <p class="clipped">{deviceName({ ...device, serial: undefined })}</p>
                  <p class="muted">
                    {KINDS[device.kind]}
                    {device.serial && ` · ${shortened(device.serial)}`}
                    {patched > 0 && ` · ${counted(patched, "light")}`}
                  </p>
                </div>
                {bound.map(({ source }) => (
                  <button class="bound" onClick={() => setOpen({ device, to: "bind", source })}>
                    Source {source}
                  </button>
                ))}
                {device.kind === "ofl" ? (
                  <button aria-label={`Patch ${name}`} onClick={() => onPatch(device.id)}>
                    Patch
                  </button>
                ) : (
                  bound.length === 0 && (
                    <button aria-label={`Bind ${name}`} onClick={() => setOpen({ device, to: "bind" })}>
                      Bind
                    </button>
                  )
                )}
                <IconButton
                  icon={Info}
                  label={`About ${name}`}
                  class="quiet"
                  onClick={() => setOpen({ device, to: "inspect" })}
                />
              </li>
            );
          })}
        </ul>
      )}
      {shown.length < devices.length && (
        <p class="muted">
          {whole(shown.length)} of {counted(devices.length, "device")}. Search for the others.
        </p>
      )}
      {open?.to === "inspect" && <DeviceDialog device={open.device} onClose={close} />}
      {open?.to === "bind" && (
        <BindingDialog
          device={open.device}
          binding={bindings.find(({ source }) => source === open.source)}
          onClose={close}
        />
      )}
    </>
  );
}
