import { ask } from "../deck/api.js";
import { connect } from "../deck/connection.js";
import { Labelled } from "../parts/field.js";
import { Failure } from "../parts/signs.js";
import { useWork } from "../parts/use-work.js";

export function SignIn() {
  const { error, onSubmit } = useWork();
  const signIn = onSubmit(async ({ token = "" }) => {
    await ask("POST", "/login", { token: token.trim() }).catch((cause: Error) => {
      throw /needs its token/.test(cause.message) ? new Error("That is not this deck's token.") : cause;
    });
    await connect();
  });
  return (
    <main class="sign-in">
      <form class="panel stack" onSubmit={signIn}>
        <img src="icon.svg" alt="" />
        <h1>Sign in to Trackdeck</h1>
        <p class="muted">This deck was started with a token. Whoever set it up has it.</p>
        <input hidden autocomplete="username" value="trackdeck" />
        <Labelled label="Token">
          <input name="token" type="password" autocomplete="current-password" required autofocus />
        </Labelled>
        <Failure>{error}</Failure>
        <button class="primary">Sign in</button>
      </form>
    </main>
  );
}
